using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Salmon.Models.Randomness;

/// <summary>Steps over rows that are too small to be worth a kernel. No lane's result depends on the vector width.</summary>
internal static class RowMath
{
    public static bool IsUniform(ReadOnlySpan<double> row)
    {
        var bits = MemoryMarshal.Cast<double, long>(row);
        return bits.Length > 0 && !bits.ContainsAnyExcept(bits[0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool AnyBelow(ReadOnlySpan<double> row, double limit)
    {
        var vectors = Vectors(row);
        var found = Vector<long>.Zero;
        foreach (var vector in vectors)
        {
            found |= Vector.LessThan(vector, new Vector<double>(limit));
        }

        bool any = found != Vector<long>.Zero;
        foreach (double value in row[(vectors.Length * Vector<double>.Count)..])
        {
            any |= value < limit;
        }

        return any;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(Span<double> totals, ReadOnlySpan<double> terms)
    {
        var targets = MemoryMarshal.Cast<double, Vector<double>>(totals);
        var sources = Vectors(terms);
        for (int i = 0; i < targets.Length; i++)
        {
            targets[i] += sources[i];
        }

        for (int lane = targets.Length * Vector<double>.Count; lane < totals.Length; lane++)
        {
            totals[lane] += terms[lane];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Divide(Span<double> values, ReadOnlySpan<double> divisors)
    {
        var targets = MemoryMarshal.Cast<double, Vector<double>>(values);
        var sources = Vectors(divisors);
        for (int i = 0; i < targets.Length; i++)
        {
            targets[i] /= sources[i];
        }

        for (int lane = targets.Length * Vector<double>.Count; lane < values.Length; lane++)
        {
            values[lane] /= divisors[lane];
        }
    }

    private static ReadOnlySpan<Vector<double>> Vectors(ReadOnlySpan<double> row) => MemoryMarshal.Cast<double, Vector<double>>(row);
}
