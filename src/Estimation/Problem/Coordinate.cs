using Salmon.Models.Expressions;

namespace Salmon.Estimation.Problem;

/// <summary>Stretches an unknown's range over the whole line, by a logit or a logarithm, so that a chain meets no bounds.</summary>
internal sealed record Coordinate(Unknown Unknown)
{
    private double Low => Unknown.Low;

    private double High => Unknown.High;

    public bool IsStretched => double.IsFinite(Low) || double.IsFinite(High);

    public Expr Value(Expr free) =>
        Unknown switch
        {
            { IsBounded: true } => Low + ((High - Low) / (1 + Expr.Exp(-free))),
            _ when double.IsFinite(Low) => Low + Expr.Exp(free),
            _ when double.IsFinite(High) => High - Expr.Exp(-free),
            _ => free,
        };

    public double Free(double value)
    {
        double aboveLow = double.IsFinite(Low) ? Portable.Log(value - Low) : 0;
        double belowHigh = double.IsFinite(High) ? Portable.Log(High - value) : 0;
        return IsStretched ? aboveLow - belowHigh : value;
    }

    /// <summary>How fast the value changes with the free coordinate, as a function of the value.</summary>
    public Expr Rate(Expr value) =>
        Unknown switch
        {
            { IsBounded: true } => (value - Low) * (High - value) * (1 / (High - Low)),
            _ when double.IsFinite(Low) => value - Low,
            _ when double.IsFinite(High) => High - value,
            _ => 1,
        };

    /// <summary>The log density of the free coordinate under the prior, up to a constant. It is -inf on a bound.</summary>
    public Expr LogPrior(Expr value) =>
        (Unknown.Prior?.LogDensity(value) ?? (Unknown.IsLogUniform ? -Expr.Log(value) : 0)) + Expr.Log(Rate(value));
}
