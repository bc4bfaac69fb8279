using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// The inner loop of <see cref="KeyHistogram"/>: finds each value's bin and counts it. A value first becomes a place, which is
/// its key's offset from the lowest, without the bits that no bin tells apart. A place's leading bits are its cell.
/// </summary>
internal sealed class BinFinder
{
    /// <summary>The bin of a value outside the cells, or in a cell that has not been divided.</summary>
    public const int NoBin = 0;

    private const int MostBinBits = 18;
    private const int ShiftBits = 5;
    private const uint ShiftMask = (1 << ShiftBits) - 1;
    private const int CountingLag = 32;

    private readonly long lowest;
    private readonly int keyToPlace;
    private readonly int placeToCell;

    // The place after the last cell, which every value outside the cells takes.
    private readonly ulong outside;

    // For each cell, its first bin and then the shift from a place to a bin.
    private readonly uint[] lookUp;

    /// <param name="cellShift">A cell is 2^cellShift keys wide.</param>
    public BinFinder(long lowest, int cellShift, int cells)
    {
        this.lowest = lowest;
        keyToPlace = Math.Max(0, cellShift - MostBinBits);
        placeToCell = cellShift - keyToPlace;
        outside = (ulong)cells << placeToCell;
        lookUp = new uint[cells + 1];
        Array.Fill(lookUp, (NoBin << ShiftBits) | ShiftMask);
    }

    /// <summary>Gives a cell bins that are 2^<paramref name="shift"/> keys wide.</summary>
    public void Divide(int cell, int firstBin, int shift) => lookUp[cell] = (uint)((firstBin << ShiftBits) | (shift - keyToPlace));

    /// <param name="bins">As long as the values. It receives their bins.</param>
    /// <param name="counts">Must have room for every bin, since that is not checked.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Count(ReadOnlySpan<double> values, Span<uint> bins, Span<int> counts)
    {
        int placed = Avx512F.IsSupported ? FindPlacesWide(values, bins) : FindPlaces(values, bins);
        for (int i = placed; i < bins.Length; i++)
        {
            ulong offset = (ulong)(OrderStatistics.KeyOf(values[i]) - lowest);
            bins[i] = (uint)Math.Min(offset >> keyToPlace, outside);
        }

        int binned = Avx2.IsSupported ? BinAndCount(bins, counts) : 0;
        foreach (ref uint place in bins[binned..])
        {
            uint cell = lookUp[place >> placeToCell];
            uint inCell = place & ((1U << placeToCell) - 1);
            place = (cell >> ShiftBits) + (inCell >> (int)(cell & ShiftMask));
        }

        int counted = Math.Max(0, binned - CountingLag);
        foreach (uint bin in bins[counted..])
        {
            counts[(int)bin]++;
        }
    }

    // Written out, since a loop's own steps cost as much as a count.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void CountEight(int* counts, uint* bins)
    {
        counts[bins[0]]++;
        counts[bins[1]]++;
        counts[bins[2]]++;
        counts[bins[3]]++;
        counts[bins[4]]++;
        counts[bins[5]]++;
        counts[bins[6]]++;
        counts[bins[7]]++;
    }

    // Eight plain loads are quicker than the gather instruction.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Vector256<uint> LookUpEight(uint* table, uint* places, int shift) =>
        Vector256.Create(
            table[places[0] >> shift],
            table[places[1] >> shift],
            table[places[2] >> shift],
            table[places[3] >> shift],
            table[places[4] >> shift],
            table[places[5] >> shift],
            table[places[6] >> shift],
            table[places[7] >> shift]
        );

    /// <summary>Returns how many it found: all that fill whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindPlaces(ReadOnlySpan<double> values, Span<uint> places)
    {
        var bits = MemoryMarshal.Cast<double, Vector<long>>(values);
        var narrow = MemoryMarshal.Cast<uint, Vector<uint>>(places);
        int shift = keyToPlace;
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

        return narrow.Length * Vector<uint>.Count;
    }

    /// <summary>The same at 512 bits, which <see cref="Vector{T}"/> does not reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindPlacesWide(ReadOnlySpan<double> values, Span<uint> places)
    {
        var bits = MemoryMarshal.Cast<double, Vector512<long>>(values);
        var narrow = MemoryMarshal.Cast<uint, Vector256<uint>>(places)[..bits.Length];
        int shift = keyToPlace;
        var origins = Vector512.Create(lowest);
        var outsides = Vector512.Create(outside);
        for (int i = 0; i < bits.Length; i++)
        {
            var keys = bits[i] ^ ((bits[i] >> 63) >>> 1);
            var offsets = (keys - origins).AsUInt64();
            narrow[i] = Avx512F.ConvertToVector256UInt32(Avx512F.Min(offsets >>> shift, outsides));
        }

        return narrow.Length * Vector256<uint>.Count;
    }

    /// <summary>
    /// Turns places into bins, eight at a time, and returns how many. Counting trails by <see cref="CountingLag"/>, so that the
    /// processor does both at once and no count waits for its bin.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe int BinAndCount(Span<uint> places, Span<int> counts)
    {
        int shift = placeToCell;
        var inCellMask = Vector256.Create((1U << shift) - 1);
        int binned = places.Length & ~7;
        fixed (uint* table = lookUp, first = places)
        fixed (int* count = counts)
        {
            for (uint* eight = first; eight < first + binned; eight += 8)
            {
                var cells = LookUpEight(table, eight, shift);
                var inCell = Vector256.Load(eight) & inCellMask;
                var bins = (cells >>> ShiftBits) + Avx2.ShiftRightLogicalVariable(inCell, cells & Vector256.Create(ShiftMask));
                bins.Store(eight);
                if (eight >= first + CountingLag)
                {
                    CountEight(count, eight - CountingLag);
                }
            }
        }

        return binned;
    }
}
