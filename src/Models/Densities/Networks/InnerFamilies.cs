using Salmon.Models.Distributions;
using Salmon.Models.Expressions;
using Salmon.Models.Randomness;
using static Salmon.Models.Distributions.FamilyExpressions;

namespace Salmon.Models.Densities.Networks;

/// <summary>A family on the whole line that only a fit uses. No model can name it.</summary>
internal abstract class InnerFamily : Family
{
    public override bool IsDiscrete => false;

    public override (Expr Low, Expr High) Support(Expr[] arguments) => (-Infinity, Infinity);

    public override Expr LogShare(Expr[] arguments, Expr low, Expr high) => 0;
}

/// <summary>No prior at all: a parameter that is maximised over, or that is uniform between its bounds.</summary>
internal sealed class FlatFamily : InnerFamily
{
    public static FlatFamily Instance { get; } = new();

    public override string Name => "flat";

    public override string Rule => "";

    public override Expr IsLegal(Expr[] arguments) => 1;

    public override Expr Mean(Expr[] arguments, Expr low, Expr high) => double.NaN;

    public override Expr LogDensity(Expr x, Expr[] arguments) => 0;

    public override double Draw(ReadOnlySpan<double> arguments, double low, double high, RandomStream random) =>
        double.IsFinite(high - low) ? low + ((high - low) * random.NextUniform()) : double.NaN;
}

/// <summary>The logit of a beta(a, b). Unlike the beta itself, it keeps the digits of a share that is almost 1.</summary>
internal sealed class LogitBetaFamily : InnerFamily
{
    public static LogitBetaFamily Instance { get; } = new();

    public override string Name => "logit-beta";

    public override string Rule => "every alpha must be above 0";

    /// <summary>log(1 + exp(x)), without overflow.</summary>
    public static Expr Softplus(Expr x) =>
        Expr.If(Expr.Less(x, 0), Expr.Log1p(Expr.Exp(x)), x + Expr.Log1p(Expr.Exp(-x)));

    /// <summary>The logarithm of a gamma draw, which does not underflow for a small shape (Marsaglia and Tsang, 2000).</summary>
    public static double DrawLogGamma(double shape, RandomStream random) =>
        Portable.Log(FamilyCatalog.Gamma.Draw([shape + 1, 1], -Infinity, Infinity, random))
        + (Portable.Log(random.NextUniform()) / shape);

    public override Expr IsLegal(Expr[] arguments) => AllOf(IsPositive(arguments[0]), IsPositive(arguments[1]));

    public override Expr Mean(Expr[] arguments, Expr low, Expr high) =>
        Expr.Apply(Op.LogGamma, arguments[0], 1) - Expr.Apply(Op.LogGamma, arguments[1], 1);

    public override Expr LogDensity(Expr x, Expr[] arguments) =>
        (arguments[0] * x) - ((arguments[0] + arguments[1]) * Softplus(x)) - LogBeta(arguments[0], arguments[1]);

    public override double Draw(ReadOnlySpan<double> arguments, double low, double high, RandomStream random) =>
        arguments[0] > 0 && arguments[1] > 0
            ? DrawLogGamma(arguments[0], random) - DrawLogGamma(arguments[1], random)
            : double.NaN;
}
