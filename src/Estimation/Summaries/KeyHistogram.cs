using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Counts values in bins laid out from a pilot sample, by shifts of their bit patterns alone. So it serves a variable
/// that spans 30 decades as well as one that varies in its sixth digit. The pilot's range is cut into cells, and each
/// cell into as many bins as its share calls for. Values in the far tails, or in a cell too lumpy for even bins, are set aside whole.
/// </summary>
internal sealed class KeyHistogram
{
    private const int CellBits = 10;
    private const int TailValues = 12;
    private const int ValuesInBin = 2;
    private const int MostInBin = 9;
    private const int Lumpy = -1;
    private const int NoBin = BinFinder.NoBin;
    private const int ValuesAtOnce = 4096;

    private readonly long lowest;
    private readonly int cellShift;

    // A cell's bins are 2^Shift keys wide.
    private readonly (int FirstBin, int Shift)[] cells;
    private readonly BinFinder finder;
    private readonly int[] counts;

    // The value that a lumpy cell repeats most, such as 0 for an extinct stock, has the cell's only bin.
    private readonly long[] common;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public KeyHistogram(ReadOnlySpan<double> sortedPilot, IReadOnlyList<double> levels)
    {
        lowest = OrderStatistics.KeyOf(sortedPilot[TailValues]);
        ulong range = OffsetOf(sortedPilot[^(TailValues + 1)]);
        cellShift = Math.Max(0, BitOperations.Log2(range) + 1 - CellBits);
        cells = new (int, int)[(int)(range >> cellShift) + 1];
        finder = new BinFinder(lowest, cellShift, cells.Length);
        common = new long[cells.Length];
        var windows = new RankWindows(levels, sortedPilot.Length);
        int bins = NoBin + 1;
        for (int cell = 0, end = TailValues; cell < cells.Length; cell++)
        {
            int start = end;
            while (end < sortedPilot.Length && OffsetOf(sortedPilot[end]) >> cellShift == (ulong)cell)
            {
                end++;
            }

            int shift = ShiftFor(sortedPilot[start..end], windows.Tolerance(start, end));
            cells[cell] = (bins, shift);
            if (shift == Lumpy)
            {
                common[cell] = OrderStatistics.KeyOf(MostRepeated(sortedPilot[start..end]));
            }
            else
            {
                finder.Divide(cell, bins, shift);
            }

            bins += shift == Lumpy ? 1 : 1 << (cellShift - shift);
        }

        counts = ArrayPool<int>.Shared.Rent(bins);
        Array.Clear(counts);
    }

    /// <summary>The last call.</summary>
    public void Release() => ArrayPool<int>.Shared.Return(counts);

    /// <summary>
    /// Counts finite values. Returns how many it wrote to <paramref name="aside"/> instead, which may be the same
    /// memory.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    public int Add(ReadOnlySpan<double> values, Span<double> aside)
    {
        Span<uint> buffer = stackalloc uint[ValuesAtOnce];
        int setAside = 0;
        for (int done = 0; done < values.Length; done += ValuesAtOnce)
        {
            var some = values.Slice(done, Math.Min(ValuesAtOnce, values.Length - done));
            var bins = buffer[..some.Length];
            finder.Count(some, bins, counts);
            setAside += counts[NoBin] > 0 ? AddUnbinned(some, bins, aside[setAside..]) : 0;
        }

        return setAside;
    }

    /// <summary>
    /// Counts copies of one value at once, as of a start that all runs share. Returns false if it must be set aside.
    /// </summary>
    public bool TryAddCopies(double value, int copies)
    {
        Span<double> aside = [value];
        if (Add(aside, aside) > 0)
        {
            return false;
        }

        ulong offset = OffsetOf(value);
        var (firstBin, shift) = cells[offset >> cellShift];
        counts[firstBin + (shift == Lumpy ? 0 : (int)((offset & ((1UL << cellShift) - 1)) >> shift))] += copies - 1;
        return true;
    }

    /// <summary>Describes all that was added, and empties the bins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RankSketch Drain(ReadOnlySpan<double> sortedAside, Moments range, IReadOnlyList<double> levels)
    {
        var builder = new SketchBuilder(levels, range.Count);
        for (int cell = 0, bin = NoBin + 1; cell < cells.Length; cell++)
        {
            int shift = cells[cell].Shift;
            for (long i = 0; i < (shift == Lumpy ? 1 : 1 << (cellShift - shift)); i++, bin++)
            {
                if (counts[bin] == 0)
                {
                    continue;
                }

                long first = shift == Lumpy ? common[cell] : lowest + ((long)cell << cellShift) + (i << shift);
                long last =
                    shift == Lumpy
                        ? first
                        : first
                            + Math.Min((1L << shift) - 1, (long)Math.Min(long.MaxValue, (ulong)(OrderStatistics.KeyOf(range.Max) - first)));
                double low = OrderStatistics.ValueOf(first);
                int before = 0;
                while (before < sortedAside.Length && sortedAside[before] <= low)
                {
                    before++;
                }

                builder.AddSorted(sortedAside[..before]);
                builder.AddBin(low, OrderStatistics.ValueOf(last), counts[bin]);
                sortedAside = sortedAside[before..];
            }
        }

        builder.AddSorted(sortedAside);
        Array.Clear(counts);
        return builder.Build();
    }

    private static double MostRepeated(ReadOnlySpan<double> sorted)
    {
        double best = sorted[0];
        int longest = 0;
        for (int i = 0, length = 0; i < sorted.Length; i++)
        {
            length = i > 0 && sorted[i] == sorted[i - 1] ? length + 1 : 1;
            (best, longest) = length > longest ? (sorted[i], length) : (best, longest);
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddUnbinned(ReadOnlySpan<double> values, ReadOnlySpan<uint> bins, Span<double> aside)
    {
        int setAside = 0;
        for (int i = 0, left = counts[NoBin]; left > 0; i++, left--)
        {
            i += bins[i] == NoBin ? 0 : bins[i..].IndexOf((uint)NoBin);
            ulong cell = OffsetOf(values[i]) >> cellShift;
            if (cell < (uint)cells.Length && common[cell] == OrderStatistics.KeyOf(values[i]))
            {
                counts[cells[cell].FirstBin]++;
            }
            else
            {
                aside[setAside++] = values[i];
            }
        }

        counts[NoBin] = 0;
        return setAside;
    }

    private ulong OffsetOf(double value) => (ulong)(OrderStatistics.KeyOf(value) - lowest);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ShiftFor(ReadOnlySpan<double> sorted, double tolerance)
    {
        bool isInWindow = tolerance < ValuesInBin;
        int most = Math.Max(MostInBin, (int)Math.Min(2 * tolerance, sorted.Length));
        int bits = BitOperations.Log2(
            BitOperations.RoundUpToPowerOf2((uint)Math.Max(isInWindow ? 4 : 1, sorted.Length / Math.Max(ValuesInBin, tolerance)))
        );
        for (int shift = Math.Max(0, cellShift - bits); shift >= Math.Max(0, cellShift - bits - 3); shift--)
        {
            bool isEven = true;
            for (int i = 1; i < sorted.Length && isEven; i++)
            {
                isEven = sorted[i] != sorted[i - 1] && (i < most || OffsetOf(sorted[i]) >> shift != OffsetOf(sorted[i - most]) >> shift);
            }

            if (isEven || shift == 0)
            {
                return shift;
            }
        }

        return Lumpy;
    }
}
