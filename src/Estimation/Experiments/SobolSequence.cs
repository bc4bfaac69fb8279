using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Experiments;

/// <summary>Sobol' points, scrambled apart for each replicate. MathNet.Numerics has no quasi-random sequences.</summary>
internal sealed class SobolSequence(long seed, int dimensions) : Design(seed, dimensions)
{
    public const int MostDimensions = 1024;

    private const int Digits = 48;

    // Least significant bit first: a carry or a product then only lets earlier digits change later ones, as Owen's scrambling asks.
    private readonly ulong[][] directions = [.. Directions().Take(dimensions).Select(numbers => Array.ConvertAll(numbers, Reverse))];

    /// <summary>For each dimension, the direction numbers as binary fractions.</summary>
    public static IEnumerable<ulong[]> Directions()
    {
        yield return [.. Enumerable.Range(0, Digits).Select(digit => 1UL << (63 - digit))];
        using var reader = new StreamReader(typeof(SobolSequence).Assembly.GetManifestResourceStream("sobol-directions.txt")!);
        while (reader.ReadLine() is { } line)
        {
            if (!line.StartsWith('#'))
            {
                yield return Extend(Array.ConvertAll(line.Split(' '), ulong.Parse));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Place(int dimension, ReadOnlySpan<long> runs, Span<double> uniforms)
    {
        ulong point = 0;
        long index = 0;
        for (int lane = 0; lane < runs.Length; lane++)
        {
            for (long changed = index ^ (runs[lane] / Replicates); changed != 0; changed &= changed - 1)
            {
                point ^= directions[dimension][BitOperations.TrailingZeroCount(changed)];
            }

            index = runs[lane] / Replicates;
            uniforms[lane] = Philox.Uniform(Reverse(Scramble(point, Permutation.Mix(Keys[dimension], (ulong)(runs[lane] % Replicates)))));
        }
    }

    private static ulong[] Extend(ulong[] line)
    {
        ulong polynomial = line[0];
        int degree = line.Length - 1;
        ulong[] numbers = new ulong[Digits];
        for (int i = 0; i < Digits; i++)
        {
            numbers[i] = i < degree ? line[i + 1] << (63 - i) : numbers[i - degree] >> degree;
            for (int back = 1; i >= degree && back <= degree; back++)
            {
                numbers[i] ^= ((polynomial >> (degree - back)) & 1) * numbers[i - back];
            }
        }

        return numbers;
    }

    // Laine and Karras's hashed form of nested scrambling.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scramble(ulong point, ulong key)
    {
        for (ulong round = 0; round < 3; round++)
        {
            point += Permutation.Mix(key, 2 * round);
            point ^= point * (Permutation.Mix(key, (2 * round) + 1) << 1);
        }

        return point;
    }

    private static ulong Reverse(ulong bits)
    {
        bits = ((bits >> 1) & 0x5555555555555555) | ((bits & 0x5555555555555555) << 1);
        bits = ((bits >> 2) & 0x3333333333333333) | ((bits & 0x3333333333333333) << 2);
        return BinaryPrimitives.ReverseEndianness(((bits >> 4) & 0x0F0F0F0F0F0F0F0F) | ((bits & 0x0F0F0F0F0F0F0F0F) << 4));
    }
}
