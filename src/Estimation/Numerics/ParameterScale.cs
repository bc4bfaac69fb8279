namespace Salmon.Estimation.Numerics;

/// <summary>A range stretched over the whole line: by a logarithm if it has one bound, and by a logit if it has two.</summary>
internal readonly record struct ParameterScale(double Low, double High)
{
    public static readonly ParameterScale Line = new(double.NegativeInfinity, double.PositiveInfinity);

    public bool HasLow => double.IsFinite(Low);

    public bool HasHigh => double.IsFinite(High);

    public bool IsBounded => HasLow || HasHigh;

    /// <summary>The low end for a negative direction, and otherwise the high one.</summary>
    public double End(int direction) => direction < 0 ? Low : High;

    public double ValueAt(double coordinate) =>
        (HasLow, HasHigh) switch
        {
            // Each form keeps the most digits in its own part of the range.
            (true, true) when coordinate < -1 => Low + ((High - Low) / (1 + Portable.Exp(-coordinate))),
            (true, true) when coordinate > 1 => High - ((High - Low) / (1 + Portable.Exp(coordinate))),
            (true, true) => (0.5 * (Low + High)) + (0.5 * (High - Low) * Portable.Tanh(0.5 * coordinate)),
            (true, false) => Low + Portable.Exp(coordinate),
            (false, true) => High - Portable.Exp(-coordinate),
            _ => coordinate,
        };

    public double CoordinateOf(double value) =>
        (HasLow, HasHigh) switch
        {
            (true, true) => Portable.Log1p(((2 * value) - (Low + High)) / (High - value), (value - Low) / (High - value)),
            (true, false) => Portable.Log(value - Low),
            (false, true) => -Portable.Log(High - value),
            _ => value,
        };

    /// <summary>The slope of the value in the coordinate.</summary>
    public double SlopeAt(double value) =>
        (HasLow, HasHigh) switch
        {
            (true, true) => (value - Low) * ((High - value) / (High - Low)),
            (true, false) => value - Low,
            (false, true) => High - value,
            _ => 1,
        };

    /// <summary>The second slope of the value over its first.</summary>
    public double BendAt(double value) =>
        (HasLow, HasHigh) switch
        {
            (true, true) => (Low + High - (2 * value)) / (High - Low),
            (true, false) => 1,
            (false, true) => -1,
            _ => 0,
        };

    /// <summary>An interval that is even on this scale, or on the line for a value that is not inside it.</summary>
    public (double Low, double High) Around(double value, double reach)
    {
        var usable = value > Low && value < High ? this : Line;
        return (usable.Shifted(value, -reach), usable.Shifted(value, reach));
    }

    /// <summary>Where a small change would lead if it were carried on along this scale.</summary>
    public double Shifted(double value, double change) => change == 0 ? value : ValueAt(CoordinateOf(value) + (change / SlopeAt(value)));
}
