using Salmon.Models.Expressions;
using Salmon.Models.Randomness;

namespace Salmon.Models.Families;

/// <summary>
/// A family of distributions of one number, as a model names it after <c>~</c>. Its arguments are expressions, and so is all
/// that it gives. They use only operations that <see cref="Derivative"/> knows, so they can be differentiated three times.
/// </summary>
internal abstract class Family
{
    /// <summary>As it is written in a model or a job.</summary>
    public abstract string Name { get; }

    public abstract bool IsDiscrete { get; }

    /// <summary>What the arguments must be, to complete "normal(0, -1) is impossible: …".</summary>
    public abstract string Rule { get; }

    /// <summary>1 where the arguments keep the <see cref="Rule"/>, and otherwise 0 or NaN.</summary>
    public abstract Expr IsLegal(Expr[] arguments);

    /// <summary>An end that is open is the constant infinity.</summary>
    public abstract (Expr Low, Expr High) Support(Expr[] arguments);

    /// <summary>
    /// The mean of what lies from low to high, or the centre where there is no mean. Either bound may be the constant infinity.
    /// </summary>
    public abstract Expr Mean(Expr[] arguments, Expr low, Expr high);

    /// <summary>
    /// With every constant, for x in the support and legal arguments. A count may be fractional, and so may a binomial's n.
    /// A spread of 0 is legal, so that a simulation can switch its noise off, but it has no density: that is NaN.
    /// </summary>
    public abstract Expr LogDensity(Expr x, Expr[] arguments);

    /// <summary>The log of the chance of a value from low to high, both included. It is the constant 0 where nothing is cut.</summary>
    public abstract Expr LogShare(Expr[] arguments, Expr low, Expr high);

    /// <summary>One exact draw from low to high. It is NaN if the arguments are illegal, or leave no chance in that range.</summary>
    public abstract double Draw(ReadOnlySpan<double> arguments, double low, double high, RandomStream random);
}
