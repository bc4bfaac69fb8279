using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>
/// A vector held four numbers at a time, with zeros after its end. Four on every machine keeps the order of sums, and so every bit
/// of a chain, the same.
/// </summary>
internal sealed class Quads(int count)
{
    public Vector256<double>[] Items { get; } = new Vector256<double>[(count + 3) / 4];

    public Span<double> Numbers => MemoryMarshal.Cast<Vector256<double>, double>(Items.AsSpan())[..count];

    public static Quads Of(ReadOnlySpan<double> numbers)
    {
        var quads = new Quads(numbers.Length);
        numbers.CopyTo(quads.Numbers);
        return quads;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Total(Vector256<double> quad) => (quad[0] + quad[1]) + (quad[2] + quad[3]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(Quads other) => other.Items.AsSpan().CopyTo(Items);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double weight, Quads other)
    {
        var mine = Items;
        var theirs = other.Items;
        for (int i = 0; i < mine.Length; i++)
        {
            mine[i] += weight * theirs[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetProduct(Quads first, Quads second)
    {
        var mine = Items;
        var left = first.Items;
        var right = second.Items;
        for (int i = 0; i < mine.Length; i++)
        {
            mine[i] = left[i] * right[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double SquaredLength()
    {
        var sum = Vector256<double>.Zero;
        foreach (var quad in Items)
        {
            sum += quad * quad;
        }

        return Total(sum);
    }
}
