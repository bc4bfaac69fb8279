using Salmon.Estimation.Numerics;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>
/// Foretells where the unknowns will be when a profile's quantity has moved on. In a * exp(b * year), a falls by a power of ten for
/// each even step in b, so wherever a value would change by much, it is foretold on the log scale as well.
/// </summary>
/// <param name="change">Given the rulers of the quantity and of one unknown, how far that unknown goes as the quantity rises by 1.</param>
internal sealed class Heading(Func<Ruler, Ruler, int, double> change)
{
    public static readonly Heading Still = new((_, _, _) => 0);

    // As a share of the value.
    private const double LargeChange = 0.3;

    /// <param name="rise">How the unknowns change at that point as the quantity rises by 1.</param>
    public static Heading Along(ProfilePoint point, double[] rise) =>
        new((ofQuantity, ofUnknown, j) => rise[j] * ofUnknown.SlopeAt(point.Fit.Point[j]) / ofQuantity.SlopeAt(point.Value));

    public static Heading Through(ProfilePoint first, ProfilePoint second) =>
        double.IsFinite(second.Fall)
            ? new((ofQuantity, ofUnknown, j) =>
                ofUnknown.Distance(first.Fit.Point[j], second.Fit.Point[j]) / ofQuantity.Distance(first.Value, second.Value))
            : Still;

    public List<double[]> Ahead(ProfilePoint from, double value)
    {
        double[] point = from.Fit.Point;
        List<double[]> guesses = [];
        foreach (var ruler in IsLarge(from.Value, value) ? new[] { Ruler.Linear, Ruler.Log } : [Ruler.Linear])
        {
            double Moved(Ruler own, int j) => own.Moved(point[j], change(ruler, own, j) * ruler.Distance(from.Value, value));
            double[] even = Vectors.Make(point.Length, j => Moved(Ruler.Linear, j));
            double Geometric(int j) => IsLarge(point[j], even[j]) && double.IsFinite(Moved(Ruler.Log, j)) ? Moved(Ruler.Log, j) : even[j];
            double[] geometric = Vectors.Make(point.Length, Geometric);
            guesses.AddRange(geometric.SequenceEqual(even) ? [even] : [even, geometric]);
        }

        return guesses;
    }

    private static bool IsLarge(double from, double to) => Math.Abs(to - from) > LargeChange * Math.Abs(from);
}
