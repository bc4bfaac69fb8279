using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Sums of a multiple of eight values. They keep eight running totals on every processor, in one vector or in two, so their
/// rounding never differs.
/// </summary>
internal static class EightWideSums
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Sum, double Min, double Max) SumAndRange(ReadOnlySpan<double> values)
    {
        var (sums, lows, highs) = Avx512F.IsSupported ? SumAndRangeInOne(values) : SumAndRangeInTwo(values);

        // Adding zero makes −0 plain 0, which the CPU's minimum does not tell apart.
        double min = Math.Min(Math.Min(lows[0], lows[1]), Math.Min(lows[2], lows[3])) + 0.0;
        double max = Math.Max(Math.Max(highs[0], highs[1]), Math.Max(highs[2], highs[3])) + 0.0;
        return (Total(sums), min, max);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SquaresAbout(double centre, ReadOnlySpan<double> values) =>
        Total(Avx512F.IsSupported ? SquaresInOne(centre, values) : SquaresInTwo(centre, values));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Total(Vector256<double> sums) => (sums[0] + sums[1]) + (sums[2] + sums[3]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Fours SumAndRangeInOne(ReadOnlySpan<double> values)
    {
        var sums = Vector512<double>.Zero;
        var lows = Vector512.Create(double.MaxValue);
        var highs = Vector512.Create(double.MinValue);
        foreach (var vector in MemoryMarshal.Cast<double, Vector512<double>>(values))
        {
            sums += vector;
            lows = Avx512F.Min(lows, vector);
            highs = Avx512F.Max(highs, vector);
        }

        return new Fours(
            sums.GetLower() + sums.GetUpper(),
            Vector256.MinNative(lows.GetLower(), lows.GetUpper()),
            Vector256.MaxNative(highs.GetLower(), highs.GetUpper())
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Fours SumAndRangeInTwo(ReadOnlySpan<double> values)
    {
        var vectors = MemoryMarshal.Cast<double, Vector256<double>>(values);
        var even = Vector256<double>.Zero;
        var odd = Vector256<double>.Zero;
        var lows = Vector256.Create(double.MaxValue);
        var highs = Vector256.Create(double.MinValue);
        for (int i = 0; i < vectors.Length - 1; i += 2)
        {
            var a = vectors[i];
            var b = vectors[i + 1];
            even += a;
            odd += b;
            lows = Vector256.MinNative(lows, Vector256.MinNative(a, b));
            highs = Vector256.MaxNative(highs, Vector256.MaxNative(a, b));
        }

        return new Fours(even + odd, lows, highs);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> SquaresInOne(double centre, ReadOnlySpan<double> values)
    {
        var centres = Vector512.Create(centre);
        var sums = Vector512<double>.Zero;
        foreach (var vector in MemoryMarshal.Cast<double, Vector512<double>>(values))
        {
            var deviations = vector - centres;
            sums += deviations * deviations;
        }

        return sums.GetLower() + sums.GetUpper();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> SquaresInTwo(double centre, ReadOnlySpan<double> values)
    {
        var vectors = MemoryMarshal.Cast<double, Vector256<double>>(values);
        var centres = Vector256.Create(centre);
        var even = Vector256<double>.Zero;
        var odd = Vector256<double>.Zero;
        for (int i = 0; i < vectors.Length - 1; i += 2)
        {
            var a = vectors[i] - centres;
            var b = vectors[i + 1] - centres;
            even += a * a;
            odd += b * b;
        }

        return even + odd;
    }

    private readonly record struct Fours(Vector256<double> Sums, Vector256<double> Lows, Vector256<double> Highs);
}
