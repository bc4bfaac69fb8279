using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Counts values in bins laid out from a pilot sample, by shifts of their bit patterns alone. So it serves a variable
/// that spans 30 decades as well as one that varies in its sixth digit. The pilot's range is cut into cells, and each
/// cell into as many bins as its share calls for. Values in the far tails, or in a cell too lumpy for even bins, are set aside whole.
/// </summary>
internal sealed class KeyHistogram
{
    private const int CellBits = 10,
        TailValues = 12,
        ValuesInBin = 2,
        MostInBin = 9,
        Lumpy = -1;
    private const int MostBinBits = 18,
        NoBin = 0,
        ValuesAtOnce = 1024;

    private readonly long lowest;
    private readonly int cellShift,
        placeShift;

    // A cell's bins are 2^Shift keys wide.
    private readonly (int FirstBin, int Shift)[] cells;

    // The same for places, packed for a vector's look-up: the first bin, then five bits of shift.
    private readonly uint[] lookUp;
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
        placeShift = Math.Max(0, cellShift - MostBinBits);
        lookUp = new uint[cells.Length + 1];
        Array.Fill(lookUp, (uint)((NoBin << 5) | 31));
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
                lookUp[cell] = (uint)((bins << 5) | (shift - placeShift));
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
        // Finding bins and counting are separate loops: in one, each look-up would wait for the count before it.
        Span<uint> buffer = stackalloc uint[ValuesAtOnce];
        ref int firstBin = ref MemoryMarshal.GetArrayDataReference(counts);
        int setAside = 0;
        for (int done = 0; done < values.Length; done += ValuesAtOnce)
        {
            var some = values.Slice(done, Math.Min(ValuesAtOnce, values.Length - done));
            var bins = buffer[..some.Length];
            FindPlaces(some, bins);
            TurnIntoBins(bins);

            // Four at a time, since the loop's own steps cost as much as a count.
            foreach (var (a, b, c, d) in MemoryMarshal.Cast<uint, (uint, uint, uint, uint)>(bins))
            {
                Unsafe.Add(ref firstBin, a)++;
                Unsafe.Add(ref firstBin, b)++;
                Unsafe.Add(ref firstBin, c)++;
                Unsafe.Add(ref firstBin, d)++;
            }

            foreach (uint bin in bins[(bins.Length & ~3)..])
            {
                Unsafe.Add(ref firstBin, bin)++;
            }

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

    // A place is an offset without the bits that no bin tells apart. Any offset outside the cells becomes the place after them.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindPlaces(ReadOnlySpan<double> values, Span<uint> places)
    {
        var bits = MemoryMarshal.Cast<double, Vector<long>>(values);
        var narrow = MemoryMarshal.Cast<uint, Vector<uint>>(places);
        int shift = placeShift;
        ulong outside = (ulong)cells.Length << (cellShift - placeShift);
        var origins = new Vector<long>(lowest);
        var outsides = new Vector<ulong>(outside);
        for (int i = 0; i < narrow.Length; i++)
        {
            var a = bits[2 * i];
            var b = bits[(2 * i) + 1];
            narrow[i] = Vector.Narrow(
                Vector.Min(Vector.AsVectorUInt64((a ^ (Vector.IsNegative(a) >>> 1)) - origins) >>> shift, outsides),
                Vector.Min(Vector.AsVectorUInt64((b ^ (Vector.IsNegative(b) >>> 1)) - origins) >>> shift, outsides)
            );
        }

        for (int i = narrow.Length * Vector<uint>.Count; i < places.Length; i++)
        {
            places[i] = (uint)Math.Min(OffsetOf(values[i]) >> shift, outside);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void TurnIntoBins(Span<uint> places)
    {
        int toCell = cellShift - placeShift;
        uint inCell = (1U << toCell) - 1;
        var vectors = Avx2.IsSupported ? MemoryMarshal.Cast<uint, Vector256<uint>>(places) : [];
        fixed (uint* table = lookUp)
        {
            foreach (ref var place in vectors)
            {
                var cell = Avx2.GatherVector256(table, (place >>> toCell).AsInt32(), sizeof(uint));
                place = (cell >>> 5) + Avx2.ShiftRightLogicalVariable(place & Vector256.Create(inCell), cell & Vector256.Create(31U));
            }
        }

        foreach (ref uint place in places[(vectors.Length * Vector256<uint>.Count)..])
        {
            uint cell = lookUp[place >> toCell];
            place = (cell >> 5) + ((place & inCell) >> (int)(cell & 31));
        }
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
