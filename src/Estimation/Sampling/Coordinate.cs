using Salmon.Estimation.Fitting;
using Salmon.Models.Expressions;

namespace Salmon.Estimation.Sampling;

/// <summary>Stretches an unknown's range over the whole line, by a logit or a logarithm, so that a chain meets no bounds.</summary>
internal sealed record Coordinate(Unknown Unknown)
{
    private double Low => Unknown.Low;

    private double High => Unknown.High;

    public bool IsStretched => double.IsFinite(Low) || double.IsFinite(High);

    public Expr Value(Expr free) =>
        Unknown.IsBounded ? Low + ((High - Low) / (1 + Expr.Exp(-free)))
        : double.IsFinite(Low) ? Low + Expr.Exp(free)
        : double.IsFinite(High) ? High - Expr.Exp(-free)
        : free;

    public double Free(double value) =>
        !IsStretched ? value : (double.IsFinite(Low) ? Portable.Log(value - Low) : 0) - (double.IsFinite(High) ? Portable.Log(High - value) : 0);

    /// <summary>How fast the value changes with the free coordinate, as a function of the value.</summary>
    public Expr Rate(Expr value) =>
        Unknown.IsBounded ? (value - Low) * (High - value) * (1 / (High - Low))
        : double.IsFinite(Low) ? value - Low
        : double.IsFinite(High) ? High - value
        : 1;

    /// <summary>The log density of the free coordinate under the prior, up to a constant. It is -inf on a bound.</summary>
    public Expr LogPrior(Expr value) => (Unknown.Prior?.LogDensity(value) ?? 0) + Expr.Log(Rate(value));
}
