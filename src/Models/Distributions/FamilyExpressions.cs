using Salmon.Models.Expressions;
using static Salmon.Models.Expressions.Expr;
using static Salmon.Models.Numerics.Approximations;

namespace Salmon.Models.Distributions;

/// <summary>The pieces that densities are made of. All can be differentiated three times.</summary>
internal static class FamilyExpressions
{
    public const double Infinity = double.PositiveInfinity;

    // Too small to matter beside a real chance, and large enough that its fifth power is a number.
    private const double Speck = 1e-50;

    /// <summary>For x of 0 or more.</summary>
    public static Expr LogGamma(Expr x) => Apply(Op.LogGamma, x, 0);

    public static Expr LogBeta(Expr a, Expr b) => LogGamma(a) + LogGamma(b) - LogGamma(a + b);

    /// <summary>weight · log(x), which is 0 where the weight is, even if x is 0 too. Its slopes there are finite.</summary>
    public static Expr WeightedLog(Expr weight, Expr x) => weight * LogOf(x + SpeckIfZero(weight));

    /// <summary>weight · log(1 − x), likewise.</summary>
    public static Expr WeightedLogOfRest(Expr weight, Expr x) => weight * Apply(Op.Log1p, -x, 1 - x + SpeckIfZero(weight));

    /// <summary>Added to what a logarithm is taken of, it keeps that finite where its weight is 0.</summary>
    public static Expr SpeckIfZero(Expr weight) => If(Apply(Op.Equal, weight, 0), Speck, 0);

    public static bool IsSpeck(Expr term) => term.Op == Op.If && term.Args[1].Is(Speck);

    /// <summary>log(x), which undoes an exp.</summary>
    public static Expr LogOf(Expr x) => x.Op == Op.Exp ? x.Args[0] : Log(x);

    /// <summary>log(top / bottom), with all its digits when the two are close, given the exact top − bottom.</summary>
    public static Expr LogRatio(Expr top, Expr bottom, Expr difference) => Apply(Op.Log1p, difference * (1 / bottom), top * (1 / bottom));

    /// <summary>log(1 − exp(x)).</summary>
    public static Expr LogOfRest(Expr x) => Apply(Op.Log1p, -Exp(x), -Expm1(x));

    /// <summary>log(exp(larger) − exp(smaller)).</summary>
    public static Expr LogDifference(Expr larger, Expr smaller) =>
        If(Less(smaller, larger), larger + LogOfRest(smaller - larger), -Infinity);

    /// <summary>
    /// What Stirling's formula leaves out of log Γ(z). Differences of it keep their digits where those of log Γ do not.
    /// </summary>
    public static Expr StirlingError(Expr z)
    {
        var inverse = 1 / z;
        var series = Enumerable.Reverse(Stirling).Aggregate((Expr)0, (sum, coefficient) => (sum * (inverse * inverse)) + coefficient);
        return If(Less(z, StirlingStart), LogGamma(z) - ((z - 0.5) * Log(z)) + z - LogRootTwoPi, series * inverse);
    }

    public static Expr Ceiling(Expr x) => -Floor(-x);

    public static Expr AtMost(Expr a, Expr b) => Apply(Op.LessOrEqual, a, b);

    public static Expr AllOf(params Expr[] conditions) =>
        conditions.Where(condition => !condition.Is(1)).DefaultIfEmpty(1).Aggregate((all, next) => Apply(Op.And, all, next));

    public static Expr IsFinite(Expr x) => Less(Abs(x), Infinity);

    public static Expr IsPositive(Expr x) => AllOf(Less(0, x), Less(x, Infinity));

    public static Expr IsZeroOrMore(Expr x) => AllOf(AtMost(0, x), Less(x, Infinity));

    public static Expr IsChance(Expr p) => AllOf(AtMost(0, p), AtMost(p, 1));
}
