using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Salmon.Models.Kernels;

internal static class RowChecks
{
    /// <summary>Whether every value is a number from <paramref name="low"/> to <paramref name="high"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool AllWithin(ReadOnlySpan<double> values, double low, double high)
    {
        var wide = Vector512.IsHardwareAccelerated ? MemoryMarshal.Cast<double, Vector512<double>>(values) : [];
        foreach (var vector in wide)
        {
            if (
                !Vector512.GreaterThanOrEqualAll(vector, Vector512.Create(low))
                || !Vector512.LessThanOrEqualAll(vector, Vector512.Create(high))
            )
            {
                return false;
            }
        }

        values = values[(wide.Length * Vector512<double>.Count)..];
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
}
