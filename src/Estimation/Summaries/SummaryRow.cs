namespace Salmon.Estimation.Summaries;

/// <summary>
/// The statistics of one variable at one time: count, mean, sd, mean_se, min and max, then the quantiles. Undefined is
/// NaN.
/// </summary>
internal static class SummaryRow
{
    public const int Count = 0,
        Mean = 1,
        Sd = 2,
        MeanSe = 3,
        Min = 4,
        Max = 5,
        FirstQuantile = 6;

    /// <summary>From every value, with exact quantiles. The values are reordered.</summary>
    public static void OfValues(Span<double> values, Moments[] replicates, double[] levels, Span<double> row)
    {
        var finite = Moments.Finite(values, values);
        Fill(Moments.Of(finite)!.Value, replicates, row);
        OrderStatistics.Quantiles(finite, levels).CopyTo(row[FirstQuantile..]);
    }

    public static void OfTally(Tally tally, double[] levels, Span<double> row)
    {
        Fill(tally.Moments, tally.Replicates, row);
        for (int i = 0; i < levels.Length; i++)
        {
            row[FirstQuantile + i] = Math.Clamp(tally.Sketch.Quantile(levels[i]), tally.Moments.Min, tally.Moments.Max);
        }
    }

    /// <summary>A statistic of a single run, which is stored as its value alone.</summary>
    public static double OfOne(double value, int statistic) =>
        statistic == Count
            ? double.IsFinite(value)
                ? 1
                : 0
            : statistic is Sd or MeanSe || !double.IsFinite(value)
                ? double.NaN
                : value;

    // The runs of a design are not independent, but its replicates are, so the error of the mean comes from their means.
    private static void Fill(Moments all, Moments[] replicates, Span<double> row)
    {
        row[..FirstQuantile].Fill(double.NaN);
        row[Count] = all.Count;
        if (all.Count > 0)
        {
            bool hasReplicates = replicates.Length > 0 && Array.TrueForAll(replicates, each => each.Count > 1);
            var independent = hasReplicates ? Moments.Of(Array.ConvertAll(replicates, each => each.Mean))!.Value : all;
            row[Mean] = all.Mean;
            row[Sd] = all.StandardDeviation();
            row[Min] = all.Min;
            row[Max] = all.Max;
            row[MeanSe] = independent.StandardDeviation() / Math.Sqrt(independent.Count);
        }
    }
}
