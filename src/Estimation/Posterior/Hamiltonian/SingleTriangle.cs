using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>
/// A lower triangular matrix in single precision, which halves the time to multiply by it. It only steers a trajectory, whose energy
/// is measured in double precision. Library routines would sum in an order that differs between machines.
/// </summary>
internal sealed class SingleTriangle
{
    private const int Width = 8;
    private const int RowsAtOnce = 4;

    // For each band of four rows, and each eight columns up to the diagonal, the four rows' vectors in turn.
    private readonly AlignedBuffer blocks;
    private readonly AlignedBuffer given;
    private readonly AlignedBuffer product;
    private readonly int bands;

    /// <param name="rows">The triangle, row by row.</param>
    public SingleTriangle(double[] rows, int count)
    {
        bands = (count + RowsAtOnce - 1) / RowsAtOnce;
        given = RoomFor(VectorsIn(bands - 1));
        product = RoomFor(VectorsIn(bands - 1));
        blocks = RoomFor(Enumerable.Range(0, bands).Sum(band => RowsAtOnce * VectorsIn(band)));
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
        ref var block = ref Vectors(blocks)[0];
        var parts = Vectors(given);
        var results = Singles(product);
        for (int band = 0; band < bands; band++)
        {
            Vector256<float> first = default,
                second = default,
                third = default,
                fourth = default;
            foreach (var part in parts[..VectorsIn(band)])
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
        var parts = Vectors(product);
        parts.Clear();
        ref var block = ref Vectors(blocks)[0];
        var weights = Singles(given);
        for (int band = 0; band < bands; band++)
        {
            var first = Vector256.Create(weights[band * RowsAtOnce]);
            var second = Vector256.Create(weights[(band * RowsAtOnce) + 1]);
            var third = Vector256.Create(weights[(band * RowsAtOnce) + 2]);
            var fourth = Vector256.Create(weights[(band * RowsAtOnce) + 3]);
            foreach (ref var part in parts[..VectorsIn(band)])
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

    private static AlignedBuffer RoomFor(int vectors) => new(vectors * Vector256<double>.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<float> Singles(AlignedBuffer buffer) => MemoryMarshal.Cast<double, float>(buffer.Slice(0, buffer.Length));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector256<float>> Vectors(AlignedBuffer buffer) => MemoryMarshal.Cast<float, Vector256<float>>(Singles(buffer));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Total(Vector256<float> vector)
    {
        var half = vector.GetLower() + vector.GetUpper();
        return (half[0] + half[1]) + (half[2] + half[3]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Narrow(ReadOnlySpan<double> x)
    {
        var quads = MemoryMarshal.Cast<double, Vector256<double>>(x);
        var vectors = Vectors(given)[..(x.Length / Width)];
        for (int i = 0; i < vectors.Length; i++)
        {
            vectors[i] = Vector256.Narrow(quads[2 * i], quads[(2 * i) + 1]);
        }

        var singles = Singles(given)[..x.Length];
        for (int i = vectors.Length * Width; i < singles.Length; i++)
        {
            singles[i] = (float)x[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Widen(Span<double> result)
    {
        var quads = MemoryMarshal.Cast<double, Vector256<double>>(result);
        var vectors = Vectors(product)[..(result.Length / Width)];
        for (int i = 0; i < vectors.Length; i++)
        {
            (quads[2 * i], quads[(2 * i) + 1]) = Vector256.Widen(vectors[i]);
        }

        var singles = Singles(product)[..result.Length];
        for (int i = vectors.Length * Width; i < singles.Length; i++)
        {
            result[i] = singles[i];
        }
    }
}
