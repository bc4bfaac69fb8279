using System.Buffers;
using System.Runtime.CompilerServices;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Summaries;

/// <summary>One quantity's posterior. A diagnostic is NaN if any chain never moved.</summary>
internal sealed record Marginal(double Median, Interval Interval, double Mean, double Sd, double RHat, double BulkSize, double TailSize)
{
    public static readonly Marginal Undefined = new(double.NaN, Interval.None, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN);
}

/// <summary>Split R-hat and effective sample sizes on ranks, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).</summary>
internal static class Diagnostics
{
    /// <param name="chains">Of equal length. With an odd length, each one's middle draw is in neither half.</param>
    public static Marginal Summarise(IReadOnlyList<double[]> chains)
    {
        int half = chains[0].Length / 2,
            pieces = 2 * chains.Count,
            count = pieces * half;
        double[] space = ArrayPool<double>.Shared.Rent(3 * count);
        int[] places = ArrayPool<int>.Shared.Rent(count);
        Span<double> values = space.AsSpan(0, count),
            sorted = space.AsSpan(count, count),
            scores = space.AsSpan(2 * count, count);
        var order = places.AsSpan(0, count);
        for (int chain = 0; chain < chains.Count; chain++)
        {
            chains[chain].AsSpan(0, half).CopyTo(values[(2 * chain * half)..]);
            chains[chain].AsSpan(^half).CopyTo(values[(((2 * chain) + 1) * half)..]);
        }

        var marginal = Marginal.Undefined;
        if (Models.Kernels.RowChecks.AllWithin(values, double.NegativeInfinity, double.PositiveInfinity))
        {
            Ranking.Sort(values, sorted, order);
            double[]? unsplit = chains[0].Length % 2 == 1 ? [.. chains.SelectMany(chain => chain).Order()] : null;
            ReadOnlySpan<double> all = unsplit ?? sorted;
            var interval = new Interval(OrderStatistics.QuantileOfSorted(all, 0.025), OrderStatistics.QuantileOfSorted(all, 0.975));
            double median = OrderStatistics.QuantileOfSorted(all, 0.5);
            double tail = Math.Min(
                TailSize(values, OrderStatistics.QuantileOfSorted(all, 0.05), scores, pieces),
                TailSize(values, OrderStatistics.QuantileOfSorted(all, 0.95), scores, pieces)
            );
            Ranking.NormalScores(sorted, order, scores);
            var bulk = new ChainMoments(scores, pieces);
            double bulkSize = bulk.EffectiveSize(scores);
            Ranking.Fold(sorted, order, median);
            Ranking.NormalScores(sorted, order, scores);
            double rHat = Math.Max(bulk.RHat, new ChainMoments(scores, pieces).RHat);
            values = unsplit ?? values;
            double mean = ChainMoments.Centre(values);
            marginal = new Marginal(
                median,
                interval,
                mean,
                Math.Sqrt(Vectors.Dot(values, values) / (values.Length - 1)),
                rHat,
                bulkSize,
                tail
            );
        }

        ArrayPool<double>.Shared.Return(space);
        ArrayPool<int>.Shared.Return(places);
        return chains.Any(chain => !chain.AsSpan().ContainsAnyExcept(chain[0]))
            ? marginal with
            {
                RHat = double.NaN,
                BulkSize = double.NaN,
                TailSize = double.NaN,
            }
            : marginal;
    }

    /// <summary>Of chains laid end to end. The values are changed.</summary>
    public static double EffectiveSize(Span<double> values, int chains) => new ChainMoments(values, chains).EffectiveSize(values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double TailSize(ReadOnlySpan<double> values, double quantile, Span<double> scratch, int chains)
    {
        for (int i = 0; i < values.Length; i++)
        {
            scratch[i] = values[i] <= quantile ? 1 : 0;
        }

        return EffectiveSize(scratch, chains);
    }
}
