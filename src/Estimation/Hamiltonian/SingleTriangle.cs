using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Salmon.Estimation.Hamiltonian;

/// <summary>
/// A lower triangular matrix in single precision, which halves the time to multiply by it. It only steers a trajectory, whose energy
/// is measured in double precision. Library routines would sum in an order that differs between machines.
/// </summary>
internal sealed class SingleTriangle
{
    private const int Width = 8;
    private const int RowsAtOnce = 4;

    // For each band of four rows, and each eight columns up to the diagonal, the four rows' vectors in turn.
    private readonly Vector256<float>[] blocks;
    private readonly Vector256<float>[] given;
    private readonly Vector256<float>[] product;
    private readonly int bands;

    /// <param name="rows">The triangle, row by row.</param>
    public SingleTriangle(double[] rows, int count)
    {
        bands = (count + RowsAtOnce - 1) / RowsAtOnce;
        given = new Vector256<float>[VectorsIn(bands - 1)];
        product = new Vector256<float>[given.Length];
        blocks = new Vector256<float>[Enumerable.Range(0, bands).Sum(band => RowsAtOnce * VectorsIn(band))];
        var numbers = Singles(blocks);
        int bandStart = 0;
        for (int row = 0; row < count; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                int block = bandStart + (column / Width * RowsAtOnce) + (row % RowsAtOnce);
                numbers[(block * Width) + (column % Width)] = (float)rows[(row * (row + 1) / 2) + column];
            }

            bandStart += row % RowsAtOnce == RowsAtOnce - 1 ? RowsAtOnce * VectorsIn(row / RowsAtOnce) : 0;
        }
    }

    /// <summary>x becomes F x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(Span<double> x)
    {
        Narrow(x);
        ref var block = ref MemoryMarshal.GetArrayDataReference(blocks);
        var results = Singles(product);
        for (int band = 0; band < bands; band++)
        {
            Vector256<float> first = default,
                second = default,
                third = default,
                fourth = default;
            foreach (var part in given.AsSpan(0, VectorsIn(band)))
            {
                first += part * block;
                second += part * Unsafe.Add(ref block, 1);
                third += part * Unsafe.Add(ref block, 2);
                fourth += part * Unsafe.Add(ref block, 3);
                block = ref Unsafe.Add(ref block, RowsAtOnce);
            }

            results[band * RowsAtOnce] = Total(first);
            results[(band * RowsAtOnce) + 1] = Total(second);
            results[(band * RowsAtOnce) + 2] = Total(third);
            results[(band * RowsAtOnce) + 3] = Total(fourth);
        }

        Widen(x);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> result)
    {
        Narrow(x);
        Array.Clear(product);
        ref var block = ref MemoryMarshal.GetArrayDataReference(blocks);
        var weights = Singles(given);
        for (int band = 0; band < bands; band++)
        {
            var first = Vector256.Create(weights[band * RowsAtOnce]);
            var second = Vector256.Create(weights[(band * RowsAtOnce) + 1]);
            var third = Vector256.Create(weights[(band * RowsAtOnce) + 2]);
            var fourth = Vector256.Create(weights[(band * RowsAtOnce) + 3]);
            foreach (ref var part in product.AsSpan(0, VectorsIn(band)))
            {
                var upper = (first * block) + (second * Unsafe.Add(ref block, 1));
                var lower = (third * Unsafe.Add(ref block, 2)) + (fourth * Unsafe.Add(ref block, 3));
                part += upper + lower;
                block = ref Unsafe.Add(ref block, RowsAtOnce);
            }
        }

        Widen(result);
    }

    private static int VectorsIn(int band) => (((band + 1) * RowsAtOnce) + Width - 1) / Width;

    private static Span<float> Singles(Vector256<float>[] vectors) =>
        MemoryMarshal.Cast<Vector256<float>, float>(vectors.AsSpan());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Total(Vector256<float> vector)
    {
        var half = vector.GetLower() + vector.GetUpper();
        return (half[0] + half[1]) + (half[2] + half[3]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Narrow(ReadOnlySpan<double> x)
    {
        var singles = Singles(given)[..x.Length];
        for (int i = 0; i < singles.Length; i++)
        {
            singles[i] = (float)x[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Widen(Span<double> result)
    {
        var singles = Singles(product)[..result.Length];
        for (int i = 0; i < singles.Length; i++)
        {
            result[i] = singles[i];
        }
    }
}
