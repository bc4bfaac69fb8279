using System.Collections.Concurrent;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Forecasting;

/// <summary>Rows of independent normal draws. Every year and method uses the same, so that their differences are not noise.</summary>
/// <param name="count">In a row. Each is used with its mirror image, which steadies the median.</param>
internal sealed class SumNormals(long seed, string stream, int count = SumNormals.ForAges)
{
    /// <summary>More would move q10 and q90 by about 1%.</summary>
    public const int ForAges = 2000;

    /// <summary>Regions are few, and their totals are the headline, so they get half that error.</summary>
    public const int ForRegions = 4 * ForAges;

    // One draw from each of equally likely slices, shuffled, gives each row its quantiles almost exactly.
    private readonly double[] slices = [.. Enumerable.Range(0, count).Select(i => StandardNormal.Quantile((i + 0.5) / count))];
    private readonly ConcurrentDictionary<int, double[]> rows = [];

    public int Count => count;

    public double[] Own(int part) => rows.GetOrAdd(2 * part, Shuffled);

    public double[] Shared(int factor) => rows.GetOrAdd((2 * factor) + 1, Shuffled);

    private double[] Shuffled(int row)
    {
        var random = new RandomStream(seed, stream, row);
        return [.. slices.OrderBy(_ => random.NextBits())];
    }
}
