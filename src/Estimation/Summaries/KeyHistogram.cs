using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Counts values in bins laid out from a pilot sample, by shifts of their bit patterns alone. So it serves a variable
/// that spans 30 decades as well as one that varies in its sixth digit. The pilot's range is cut into cells, and each
/// cell into as many bins as its share calls for. Values in the far tails, or in a cell too lumpy for even bins, are set aside whole.
/// </summary>
internal sealed class KeyHistogram
{
    private const int CellBits = 10, TailValues = 12, ValuesInBin = 2, MostInBin = 9, Lumpy = -1;

    private readonly long lowest;
    private readonly int cellShift;

    // A key's bin is Origin + (its offset >> Shift), in wrapping arithmetic.
    private readonly (int Origin, int Shift)[] cells;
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
        common = new long[cells.Length];
        var windows = new RankWindows(levels, sortedPilot.Length);
        int bins = 0;
        for (int cell = 0, end = TailValues; cell < cells.Length; cell++)
        {
            int start = end;
            while (end < sortedPilot.Length && OffsetOf(sortedPilot[end]) >> cellShift == (ulong)cell)
            {
                end++;
            }

            int shift = ShiftFor(sortedPilot[start..end], windows.Tolerance(start, end));
            cells[cell] = (shift == Lumpy ? bins : bins - (int)((ulong)cell << (cellShift - shift)), shift);
            bins += shift == Lumpy ? 1 : 1 << (cellShift - shift);
            if (shift == Lumpy)
            {
                common[cell] = OrderStatistics.KeyOf(MostRepeated(sortedPilot[start..end]));
            }
        }

        counts = new int[bins];
    }

    /// <summary>Counts finite values. Returns how many it wrote to <paramref name="aside"/> instead.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(ReadOnlySpan<double> values, Span<double> aside)
    {
        var (table, origin, shift, setAside) = (cells, lowest, cellShift, 0);
        ref int firstBin = ref MemoryMarshal.GetArrayDataReference(counts);
        ref var firstCell = ref MemoryMarshal.GetArrayDataReference(table);
        foreach (long bits in MemoryMarshal.Cast<double, long>(values))
        {
            long key = bits ^ ((bits >> 63) >>> 1);
            ulong offset = (ulong)(key - origin), index = offset >> shift;
            if (index < (uint)table.Length)
            {
                ref var cell = ref Unsafe.Add(ref firstCell, (nuint)index);
                if (cell.Shift >= 0)
                {
                    Unsafe.Add(ref firstBin, (uint)(cell.Origin + (int)(offset >> cell.Shift)))++;
                    continue;
                }

                if (common[index] == key)
                {
                    Unsafe.Add(ref firstBin, cell.Origin)++;
                    continue;
                }
            }

            aside[setAside++] = BitConverter.Int64BitsToDouble(bits);
        }

        return setAside;
    }

    /// <summary>Describes all that was added, and empties the bins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RankSketch Drain(ReadOnlySpan<double> sortedAside, Moments range, IReadOnlyList<double> levels)
    {
        var builder = new SketchBuilder(levels, range.Count);
        for (int cell = 0, bin = 0; cell < cells.Length; cell++)
        {
            int shift = cells[cell].Shift;
            for (long i = 0; i < (shift == Lumpy ? 1 : 1 << (cellShift - shift)); i++, bin++)
            {
                if (counts[bin] == 0)
                {
                    continue;
                }

                long first = shift == Lumpy ? common[cell] : lowest + ((long)cell << cellShift) + (i << shift);
                long last = shift == Lumpy ? first : first + Math.Min((1L << shift) - 1, (long)Math.Min(long.MaxValue, (ulong)(OrderStatistics.KeyOf(range.Max) - first)));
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
        (double best, int longest) = (sorted[0], 0);
        for (int i = 0, length = 0; i < sorted.Length; i++)
        {
            length = i > 0 && sorted[i] == sorted[i - 1] ? length + 1 : 1;
            (best, longest) = length > longest ? (sorted[i], length) : (best, longest);
        }

        return best;
    }

    private ulong OffsetOf(double value) => (ulong)(OrderStatistics.KeyOf(value) - lowest);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ShiftFor(ReadOnlySpan<double> sorted, double tolerance)
    {
        bool isInWindow = tolerance < ValuesInBin;
        int most = Math.Max(MostInBin, (int)Math.Min(2 * tolerance, sorted.Length));
        int bits = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)Math.Max(isInWindow ? 4 : 1, sorted.Length / Math.Max(ValuesInBin, tolerance))));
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
