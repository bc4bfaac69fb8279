using Salmon.Models.Expressions;

namespace Salmon.Models.Randomness;

/// <summary>
/// A distribution that parameters are drawn from, or a prior. Every draw is the quantile of one uniform number,
/// which is what lets designs, <c>within</c>, <c>ar1</c> and common random numbers work for all of them.
/// </summary>
internal abstract class Distribution
{
    /// <summary>As the user wrote it.</summary>
    public string Text { get; set; } = "";

    /// <summary>
    /// Such as "normal". With <see cref="Arguments"/> and <see cref="Cut"/>, it is what a model would write after <c>~</c>.
    /// </summary>
    public string FamilyName { get; set; } = "";

    public IReadOnlyList<double> Arguments { get; set; } = [];

    /// <summary>The bounds that <see cref="Within"/> gave it, or else infinite ones.</summary>
    public (double Low, double High) Cut { get; private set; } = (double.NegativeInfinity, double.PositiveInfinity);

    public abstract (double Low, double High) Support { get; }

    /// <summary>The chance of a value at or below x, for x inside the support.</summary>
    protected abstract double CdfInside(double x);

    public double Cdf(double x)
    {
        if (x < Support.Low)
        {
            return 0;
        }

        return x >= Support.High ? 1 : CdfInside(x);
    }

    /// <summary>The chance of a value below x, not counting x itself.</summary>
    public virtual double ChanceBefore(double x) => x <= Support.Low ? 0 : Cdf(x);

    /// <summary>The normalised log density for x inside the support; null if the distribution is discrete.</summary>
    public abstract Expr? LogDensity(Expr x);

    /// <summary>The part of the quantile function that a kernel computes. <see cref="Finish"/> does any rest.</summary>
    public virtual Expr FromUniform(Expr u) => FromNormal(StandardNormal.Quantile(u));

    /// <summary>The same from a standard normal score. A distribution overrides whichever of the two is natural to it.</summary>
    public virtual Expr FromNormal(Expr z) => FromUniform(StandardNormal.Cdf(z));

    public virtual void Finish(Span<double> values) { }

    /// <summary>One quantile, slowly, for u strictly between 0 and 1.</summary>
    public double Quantile(double u)
    {
        Span<double> value = [FromUniform(u).Value];
        Finish(value);
        return value[0];
    }

    /// <summary>What is left of it between two bounds; null if that is next to nothing.</summary>
    public Distribution? Within(double low, double high)
    {
        var rest = Restrict(low, high);
        if (rest is not null)
        {
            rest.Text = Text;
            rest.FamilyName = FamilyName;
            rest.Arguments = Arguments;
            rest.Cut = (Math.Max(low, Cut.Low), Math.Min(high, Cut.High));
        }

        return rest;
    }

    protected virtual Distribution? Restrict(double low, double high) =>
        Cdf(high) - ChanceBefore(low) >= Truncated.LeastShare ? new Truncated(this, low, high) : null;
}
