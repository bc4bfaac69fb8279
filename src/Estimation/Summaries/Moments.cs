using System.Runtime.CompilerServices;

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

    /// <summary>Null if any value is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Moments? Of(ReadOnlySpan<double> values)
    {
        var eights = values[..(values.Length & ~7)];
        var rest = values[eights.Length..];
        var (sum, min, max) = EightWideSums.SumAndRange(eights);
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
        double squares = EightWideSums.SquaresAbout(mean, eights);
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
