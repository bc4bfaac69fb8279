using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Sorting and exact quantiles of numbers with no NaN. A radix sort, since Array.Sort would cost more than the runs do.
/// </summary>
internal static class OrderStatistics
{
    private const int ShortRun = 24;
    private const int MostBucketBits = 12;

    /// <summary>An integer that orders as the number does.</summary>
    public static long KeyOf(double value) => Flip(BitConverter.DoubleToInt64Bits(value));

    public static double ValueOf(long key) => BitConverter.Int64BitsToDouble(Flip(key));

    public static void Sort(Span<double> values) => Arrange(values, ranks: [], sortsAll: true);

    /// <summary>R's type 7 quantiles. The values are reordered.</summary>
    public static double[] Quantiles(Span<double> values, IReadOnlyList<double> levels)
    {
        int last = values.Length - 1;
        var ranks = new int[2 * levels.Count];
        for (int i = 0; i < levels.Count; i++)
        {
            ranks[2 * i] = (int)(levels[i] * last);
            ranks[(2 * i) + 1] = Math.Min(ranks[2 * i] + 1, last);
        }

        Array.Sort(ranks);
        Arrange(values, ranks, sortsAll: false);
        var quantiles = new double[levels.Count];
        for (int i = 0; i < quantiles.Length; i++)
        {
            quantiles[i] = QuantileOfSorted(values, levels[i]);
        }

        return quantiles;
    }

    public static double QuantileOfSorted(ReadOnlySpan<double> sorted, double level)
    {
        if (sorted.IsEmpty)
        {
            return double.NaN;
        }

        double position = level * (sorted.Length - 1);
        int below = (int)position;
        double low = sorted[below];
        double high = sorted[Math.Min(below + 1, sorted.Length - 1)];
        double share = position - below;
        return share == 0 || low == high ? low : Math.Clamp(((1 - share) * low) + (share * high), low, high);
    }

    private static long Flip(long bits) => bits ^ ((bits >> 63) & long.MaxValue);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FlipAll(Span<long> keys)
    {
        foreach (ref long key in keys)
        {
            key = Flip(key);
        }
    }

    private static void Arrange(Span<double> values, ReadOnlySpan<int> ranks, bool sortsAll)
    {
        var keys = MemoryMarshal.Cast<double, long>(values);
        long[] spare = ArrayPool<long>.Shared.Rent(keys.Length);
        FlipAll(keys);
        Arrange(keys, spare, 0, ranks, sortsAll);
        FlipAll(keys);
        ArrayPool<long>.Shared.Return(spare);
    }

    // Spreads the keys over buckets between their least and greatest, then goes into the buckets that hold a wanted rank.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Arrange(Span<long> keys, Span<long> spare, int offset, ReadOnlySpan<int> ranks, bool sortsAll)
    {
        if (keys.Length <= ShortRun)
        {
            InsertionSort(keys);
            return;
        }

        long least = long.MaxValue;
        long most = long.MinValue;
        foreach (long key in keys)
        {
            least = Math.Min(least, key);
            most = Math.Max(most, key);
        }

        if (least == most)
        {
            return;
        }

        int bits = Math.Min(MostBucketBits, BitOperations.Log2((uint)keys.Length) + 1);
        int shift = Math.Max(0, BitOperations.Log2((ulong)(most - least)) + 1 - bits);
        Span<int> ends = stackalloc int[(int)((most - least) >>> shift) + 2];
        foreach (long key in keys)
        {
            ends[(int)((key - least) >>> shift) + 1]++;
        }

        for (int i = 1; i < ends.Length; i++)
        {
            ends[i] += ends[i - 1];
        }

        foreach (long key in keys)
        {
            spare[ends[(int)((key - least) >>> shift)]++] = key;
        }

        spare[..keys.Length].CopyTo(keys);
        for (int bucket = 0, start = 0; bucket < ends.Length - 1; start = ends[bucket++])
        {
            int wanted = 0;
            while (wanted < ranks.Length && ranks[wanted] < offset + ends[bucket])
            {
                wanted++;
            }

            if (wanted > 0 || (sortsAll && ends[bucket] - start > ShortRun))
            {
                Arrange(keys[start..ends[bucket]], spare, offset + start, ranks[..wanted], sortsAll);
                ranks = ranks[wanted..];
            }
        }

        if (sortsAll)
        {
            // The short buckets are finished in one pass, in which no key moves far.
            InsertionSort(keys);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void InsertionSort(Span<long> keys)
    {
        for (int i = 1; i < keys.Length; i++)
        {
            long key = keys[i];
            int place = i;
            for (; place > 0 && keys[place - 1] > key; place--)
            {
                keys[place] = keys[place - 1];
            }

            keys[place] = key;
        }
    }
}
