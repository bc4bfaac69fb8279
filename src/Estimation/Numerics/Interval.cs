namespace Salmon.Estimation.Numerics;

/// <summary>A 95% interval. An end that is unknown is NaN.</summary>
internal sealed record Interval(double Low, double High)
{
    public static readonly Interval None = new(double.NaN, double.NaN);

    public Interval Map(Func<double, double> rising) => new(rising(Low), rising(High));

    public bool IsEmpty() => double.IsNaN(Low) && double.IsNaN(High);

    public bool Holds(double value) => Low <= value && value <= High;
}
