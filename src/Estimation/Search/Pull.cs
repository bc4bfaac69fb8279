using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Search;

/// <summary>How far apart two values of a quantity are: by their difference, or by the logarithm of their ratio.</summary>
internal readonly record struct Ruler(bool IsLog)
{
    public static readonly Ruler Linear = new(IsLog: false);
    public static readonly Ruler Log = new(IsLog: true);

    /// <summary>Positive if the value rises. On the log scale it is NaN across 0.</summary>
    public double Distance(double from, double to) => IsLog ? Math.CopySign(1, from) * Portable.Log(to / from) : to - from;

    public double Moved(double value, double distance) =>
        IsLog ? value * Portable.Exp(Math.CopySign(1, value) * distance) : value + distance;

    /// <summary>The distance that a small change of 1 in the value is.</summary>
    public double SlopeAt(double value) => IsLog ? 1 / Math.Abs(value) : 1;
}

/// <summary>
/// A penalty that draws a derived quantity towards a value, as in Hestenes (1969), "Multiplier and gradient methods". The quantity
/// may stop a little short, but no fit is better where it stops, so that point lies exactly on its profile.
/// </summary>
/// <param name="Width">The miss that costs half a unit of log likelihood.</param>
/// <param name="Resistance">How fast the cost is expected to rise along the ruler at the target. The pull aims beyond, to match.</param>
internal sealed record Pull(int Derived, Ruler Ruler, double Target, double Width, double Resistance = 0)
{
    /// <summary>The penalty is half the square of this.</summary>
    public double MissAt(double value) => (Ruler.Distance(Target, value) / Width) - (Resistance * Width);

    public Tangent MissAt(Tangent quantity) =>
        new(MissAt(quantity.Value), Array.ConvertAll(quantity.Gradient, slope => slope * Ruler.SlopeAt(quantity.Value) / Width));

    public double CostAt(double value) => 0.5 * MissAt(value) * MissAt(value);

    /// <summary>Where a climb stopped, how fast the cost rises with the value: the Lagrange multiplier.</summary>
    public double ForceAt(double value) => -MissAt(value) * Ruler.SlopeAt(value) / Width;
}
