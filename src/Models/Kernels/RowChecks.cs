using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Salmon.Models.Kernels;

internal static class RowChecks
{
    /// <summary>Whether every value is a number from <paramref name="low"/> to <paramref name="high"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool AllWithin(ReadOnlySpan<double> values, double low, double high)
    {
        values = values[CountUnmovedByClamping(values, low, high)..];
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        var lows = new Vector<double>(low);
        var highs = new Vector<double>(high);
        var within = Vector<long>.AllBitsSet;
        foreach (var vector in vectors)
        {
            within &= Vector.GreaterThanOrEqual(vector, lows) & Vector.LessThanOrEqual(vector, highs);
        }

        bool all = within == Vector<long>.AllBitsSet;
        foreach (double value in values[(vectors.Length * Vector<double>.Count)..])
        {
            all &= value >= low && value <= high;
        }

        return all;
    }

    /// <summary>
    /// How many leading values are sure to be within: all that fill wide vectors, or none. Clamping changes the bits of a NaN too,
    /// and is quicker than comparing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CountUnmovedByClamping(ReadOnlySpan<double> values, double low, double high)
    {
        if (!Avx512F.IsSupported || !(low <= high))
        {
            return 0;
        }

        var vectors = MemoryMarshal.Cast<double, Vector512<double>>(values);
        var lows = Vector512.Create(low);
        var highs = Vector512.Create(high);
        var changedBits = Vector512<ulong>.Zero;
        foreach (var vector in vectors)
        {
            var clamped = Avx512F.Min(Avx512F.Max(vector, lows), highs);
            changedBits |= clamped.AsUInt64() ^ vector.AsUInt64();
        }

        return changedBits == Vector512<ulong>.Zero ? vectors.Length * Vector512<double>.Count : 0;
    }
}
