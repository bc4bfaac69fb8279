using System.Buffers;
using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using Salmon.Estimation.Numerics;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Summaries;

/// <summary>Puts draws in order, and replaces them by the normal scores of their ranks.</summary>
internal static class Ranking
{
    private static readonly ConcurrentDictionary<int, Lazy<double[]>> ScoreTables = new();

    /// <summary>
    /// Fills <paramref name="sorted"/> with the values in rising order, and <paramref name="order"/> with where each came
    /// from.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Sort(ReadOnlySpan<double> values, Span<double> sorted, Span<int> order)
    {
        (long least, long most) = (long.MaxValue, long.MinValue);
        foreach (double value in values)
        {
            (least, most) = (Math.Min(least, OrderStatistics.KeyOf(value)), Math.Max(most, OrderStatistics.KeyOf(value)));
        }

        // Each value's leading bits are packed with its index, so that the fast sort of plain numbers carries the index along.
        int indexBits = BitOperations.Log2((uint)values.Length) + 1;
        int shift = Math.Max(0, BitOperations.Log2((ulong)(most - least)) + 1 + indexBits - 62);
        for (int i = 0; i < values.Length; i++)
        {
            sorted[i] = BitConverter.Int64BitsToDouble(((OrderStatistics.KeyOf(values[i]) - least) >>> shift << indexBits) | (long)i);
        }

        OrderStatistics.Sort(sorted);
        bool isInOrder = true;
        for (int i = 0; i < values.Length; i++)
        {
            order[i] = (int)(BitConverter.DoubleToInt64Bits(sorted[i]) & ((1L << indexBits) - 1));
            sorted[i] = values[order[i]];
            isInOrder &= i == 0 || sorted[i - 1] <= sorted[i];
        }

        if (!isInOrder)
        {
            sorted.Sort(order);
        }
    }

    /// <summary>Turns sorted values into their sorted distances from <paramref name="centre"/>, by merging outwards from it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Fold(Span<double> sorted, Span<int> order, double centre)
    {
        double[] values = ArrayPool<double>.Shared.Rent(sorted.Length);
        int[] places = ArrayPool<int>.Shared.Rent(sorted.Length);
        sorted.CopyTo(values);
        order.CopyTo(places);
        int found = sorted.BinarySearch(centre);
        for (int i = 0, above = found < 0 ? ~found : found, below = above - 1; i < sorted.Length; i++)
        {
            int next = below < 0 || (above < sorted.Length && values[above] - centre < centre - values[below]) ? above++ : below--;
            (sorted[i], order[i]) = (Math.Abs(values[next] - centre), places[next]);
        }

        ArrayPool<double>.Shared.Return(values);
        ArrayPool<int>.Shared.Return(places);
    }

    /// <summary>Blom's scores, in the draws' own order. Ties share their mean rank.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void NormalScores(ReadOnlySpan<double> sorted, ReadOnlySpan<int> order, Span<double> scores)
    {
        double[] table = ScoreTables.GetOrAdd(sorted.Length, count => new(() => HalfRankScores(count))).Value;
        for (int first = 0, last = 0; first < sorted.Length; last = first)
        {
            while (last + 1 < sorted.Length && sorted[last + 1] == sorted[first])
            {
                last++;
            }

            for (double score = table[first + last]; first <= last; first++)
            {
                scores[order[first]] = score;
            }
        }
    }

    private static double[] HalfRankScores(int count) =>
        Vectors.Make((2 * count) - 1, i => StandardNormal.Quantile(((0.5 * i) + 0.625) / (count + 0.25)));
}
