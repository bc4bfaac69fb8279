using Salmon.Models.Distributions;

namespace Salmon.Estimation.Problem;

/// <summary>
/// A parameter that is estimated in its own right, and not as one of a hierarchy. <paramref name="Start"/> is within the bounds.
/// The prior is not yet cut to them, and under maximum likelihood it only says where to look.
/// </summary>
internal sealed record Unknown(string Name, double Low, double High, double Start, Distribution? Prior = null)
{
    /// <summary>Whether the spread or shape of some distribution depends on it, where a search must move it like any other.</summary>
    public bool IsSpread { get; init; }

    /// <summary>Whether, for want of a prior, it is uniform on the log scale.</summary>
    public bool IsLogUniform { get; init; }

    public bool IsBounded => double.IsFinite(High - Low);

    /// <summary>Whether only the data can give it a posterior with a finite total.</summary>
    public bool IsEndless => Prior is null && !IsBounded;

    /// <summary>Whether a value lies strictly between the bounds.</summary>
    public bool Admits(double value) => value > Low && value < High;

    /// <summary>A quantile of the prior cut to the bounds, or of a flat prior between them; NaN if neither can be had.</summary>
    public double PriorQuantile(double level) =>
        Prior?.Within(Low, High)?.Quantile(level) ?? (IsBounded ? Low + (level * (High - Low)) : double.NaN);

    /// <summary>The scale of the errors of observation, if it has no prior and no upper bound, favours no unit (Jeffreys, 1946).</summary>
    public Unknown AsErrorScale() => this with { Low = Math.Max(0, Low), IsLogUniform = Prior is null && double.IsInfinity(High) };

    /// <summary>With a start of its own choosing, if the one that it has is outside its bounds.</summary>
    public Unknown WithLegalStart()
    {
        if (double.IsFinite(Start) && Start >= Low && Start <= High)
        {
            return this;
        }

        double middle = PriorQuantile(0.5);
        double start = this switch
        {
            _ when double.IsFinite(middle) => middle,
            _ when double.IsFinite(Low) => Low + Math.Max(1, Math.Abs(Low)),
            _ when double.IsFinite(High) => High - Math.Max(1, Math.Abs(High)),
            _ => 1,
        };
        return this with { Start = start };
    }

    /// <summary>The value, or one just inside the bounds if it is not between them.</summary>
    public double Inset(double value)
    {
        const double InsetShare = 1e-3;
        double onBound = Math.Clamp(value, Low, High);
        double inset = InsetShare * Math.Min(High - Low, onBound == 0 ? 1 : Math.Abs(onBound));
        if (value <= Low)
        {
            return Low + inset;
        }

        return value >= High ? High - inset : value;
    }
}
