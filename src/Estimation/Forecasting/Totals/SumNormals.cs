using System.Collections.Concurrent;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Forecasting;

/// <summary>Rows of independent normal draws. Every year and method uses the same, so that their differences are not noise.</summary>
internal sealed class SumNormals(long seed, string stream)
{
    /// <summary>Each is used with its mirror image, which steadies the median. More would move q10 and q90 by about 1%.</summary>
    public const int Count = 2000;

    // One draw from each of equally likely slices, shuffled, gives each row its quantiles almost exactly.
    private static readonly double[] Slices = [.. Enumerable.Range(0, Count).Select(i => StandardNormal.Quantile((i + 0.5) / Count))];

    private readonly ConcurrentDictionary<int, double[]> rows = [];

    public double[] Own(int part) => rows.GetOrAdd(2 * part, Shuffled);

    public double[] Shared(int factor) => rows.GetOrAdd((2 * factor) + 1, Shuffled);

    private double[] Shuffled(int row)
    {
        var random = new RandomStream(seed, stream, row);
        return [.. Slices.OrderBy(_ => random.NextBits())];
    }
}
