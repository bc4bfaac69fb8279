using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Count, mean, extremes and spread, which two samples can pool with no loss of digits (Chan, Golub and LeVeque).
/// <paramref name="Spread"/> is the root mean square deviation: its square would overflow for values that are themselves finite.
/// </summary>
internal readonly record struct Moments(long Count, double Mean, double Spread, double Min, double Max)
{
    private const double Huge = 1e120,
        Tiny = 1e-120;

    public double StandardDeviation() => Count > 1 ? Spread * Math.Sqrt(Count / (Count - 1.0)) : double.NaN;

    /// <summary>Null if any value is not finite. The sums are eight wide on every CPU, so their rounding never differs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Moments? Of(ReadOnlySpan<double> values)
    {
        var vectors = MemoryMarshal.Cast<double, Vector256<double>>(values[..(values.Length & ~7)]);
        var rest = values[(values.Length & ~7)..];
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

        // Adding zero makes −0 plain 0, which the CPU's minimum does not tell apart.
        double sum = Total(even + odd);
        double min = Math.Min(Math.Min(lows[0], lows[1]), Math.Min(lows[2], lows[3])) + 0.0;
        double max = Math.Max(Math.Max(highs[0], highs[1]), Math.Max(highs[2], highs[3])) + 0.0;
        foreach (double value in rest)
        {
            sum = sum + value;
            min = Math.Min(min, value);
            max = Math.Max(max, value);
        }

        double size = Math.Max(-min, max);
        if (values.IsEmpty || !double.IsFinite(sum) || size > Huge || (size < Tiny && size > 0))
        {
            return values.IsEmpty ? default(Moments) : Rescaled(values, size);
        }

        double mean = Math.Clamp(sum / values.Length, min, max);
        var centre = Vector256.Create(mean);
        even = Vector256<double>.Zero;
        odd = Vector256<double>.Zero;
        for (int i = 0; i < vectors.Length - 1; i += 2)
        {
            var a = vectors[i] - centre;
            var b = vectors[i + 1] - centre;
            even += a * a;
            odd += b * b;
        }

        double squares = Total(even + odd);
        foreach (double value in rest)
        {
            squares += (value - mean) * (value - mean);
        }

        return new Moments(values.Length, mean, Math.Sqrt(squares / values.Length), min, max);
    }

    /// <summary>Copies the finite values to <paramref name="kept"/>, which may be the same memory, and returns them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Span<double> Finite(ReadOnlySpan<double> values, Span<double> kept)
    {
        int count = 0;
        foreach (double value in values)
        {
            kept[count] = value;
            count += double.IsFinite(value) ? 1 : 0;
        }

        return kept[..count];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Moments Pool(Moments other)
    {
        if (Count == 0 || other.Count == 0)
        {
            return Count == 0 ? other : this;
        }

        long count = Count + other.Count;
        (double mine, double theirs, double halfGap) = (
            (double)Count / count,
            (double)other.Count / count,
            (0.5 * other.Mean) - (0.5 * Mean)
        );
        double scale = Math.Max(Math.Abs(halfGap), Math.Max(Spread, other.Spread));
        (double a, double b, double gap) = scale > 0 ? (Spread / scale, other.Spread / scale, 2 * (halfGap / scale)) : (0, 0, 0);
        return new Moments(
            count,
            Mean + (halfGap * theirs) + (halfGap * theirs),
            scale * Math.Sqrt((mine * a * a) + (theirs * b * b) + (mine * theirs * gap * gap)),
            Math.Min(Min, other.Min),
            Math.Max(Max, other.Max)
        );
    }

    private static double Total(Vector256<double> sums) => (sums[0] + sums[1]) + (sums[2] + sums[3]);

    private static Moments? Rescaled(ReadOnlySpan<double> values, double size)
    {
        double[] scaled = new double[values.Length];
        if (Finite(values, scaled).Length < values.Length)
        {
            return null;
        }

        int exponent = Math.ILogB(size);
        double min = scaled.Min();
        double max = scaled.Max();
        var unit = Of(Array.ConvertAll(scaled, value => Math.ScaleB(value, -exponent)))!.Value;
        return new Moments(unit.Count, Math.ScaleB(unit.Mean, exponent), Math.ScaleB(unit.Spread, exponent), min, max);
    }
}
