using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Salmon.Models.Kernels;
using Words = System.Runtime.Intrinsics.Vector256<ulong>;

namespace Salmon.Models.Randomness;

/// <summary>
/// <see cref="Philox"/> for a row of runs, with a key that changes from call to call. It belongs to one thread.
/// A word is the low half of a lane, and the high half is ignored.
/// </summary>
internal sealed class PhiloxLanes(int lanes)
{
    // Two vectors side by side hide each other's latency.
    private const int Group = 8;

    // Two runs whose numbers differ only in this bit share a block.
    private const int SharingBit = 4;

    private readonly Words[] keys = new Words[2 * Philox.Rounds];
    private readonly long[] counters = new long[lanes + (4 * Group)];
    private readonly ulong[] bits = new ulong[2 * (lanes + (4 * Group))];

    /// <summary>
    /// Two uniform numbers for each run, as its <see cref="RandomStream"/> starts. Rows are filled to a whole group of 8.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Uniforms(RandomPlace place, ReadOnlySpan<long> runs, Span<double> first, Span<double> second)
    {
        runs.CopyTo(counters);
        var blocks = Generate(place, runs.Length);
        var firsts = MemoryMarshal.Cast<double, Vector256<double>>(first);
        var seconds = MemoryMarshal.Cast<double, Vector256<double>>(second);
        for (int i = 0; 2 * i < blocks.Length; i++)
        {
            firsts[i] = Uniform(blocks[2 * i]);
            seconds[i] = Uniform(blocks[(2 * i) + 1]);
        }
    }

    /// <summary>
    /// 64 bits for each run, which is half a block, so that a row of successive runs costs half as much.
    /// The row is filled to a whole group of 4, and lasts until the next call.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<ulong> Bits(RandomPlace place, ReadOnlySpan<long> runs)
    {
        int length = (runs.Length + 3) & ~3;
        if (AreSuccessive(runs))
        {
            int skipped = (int)(runs[0] & (Group - 1));
            int groups = (skipped + runs.Length + Group - 1) / Group;
            var counter = Vector256.CreateSequence(runs[0] - skipped, 1);
            foreach (ref var four in MemoryMarshal.Cast<long, Vector256<long>>(counters.AsSpan())[..groups])
            {
                four = counter;
                counter += Vector256.Create((long)Group);
            }

            Generate(place, 4 * groups);
            return bits.AsSpan(skipped, length);
        }

        for (int lane = 0; lane < runs.Length; lane++)
        {
            counters[lane] = runs[lane] & ~SharingBit;
        }

        Generate(place, runs.Length);
        for (int lane = 0; lane < runs.Length; lane++)
        {
            bits[lane] = bits[(2 * (lane & ~3)) + (lane & 3) + (int)(runs[lane] & SharingBit)];
        }

        return bits.AsSpan(0, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Uniform(Words bits) =>
        ((bits >> 12).AsDouble() | Vector256<double>.One) - Vector256.Create(Philox.AlmostOne);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreSuccessive(ReadOnlySpan<long> runs)
    {
        var fours = MemoryMarshal.Cast<long, Vector256<long>>(runs);
        var expected = Vector256.CreateSequence(runs[0], 1);
        var differences = Vector256<long>.Zero;
        foreach (var four in fours)
        {
            differences |= four ^ expected;
            expected += Vector256.Create(4L);
        }

        bool areSuccessive = differences == Vector256<long>.Zero;
        for (int lane = 4 * fours.Length; lane < runs.Length; lane++)
        {
            areSuccessive &= runs[lane] == runs[0] + lane;
        }

        return areSuccessive;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Words Multiply(Words words, Words multiplier) =>
        VectorInstructions.MultiplyLowWords(words.AsDouble(), multiplier.AsDouble()).AsUInt64();

    /// <summary>For each four counters, writes the four first halves of their blocks, and then the four second halves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<Words> Generate(RandomPlace place, int count)
    {
        var roundKeys = keys.AsSpan(0, 2 * Philox.Rounds);
        for (int round = 0; round < Philox.Rounds; round++)
        {
            roundKeys[2 * round] = Vector256.Create((uint)place.Key + ((ulong)round * Philox.FirstKeyStep));
            roundKeys[(2 * round) + 1] = Vector256.Create((place.Key >> 32) + ((ulong)round * Philox.SecondKeyStep));
        }

        int fours = 2 * ((count + Group - 1) / Group);
        var inputs = MemoryMarshal.Cast<long, Words>(counters.AsSpan())[..fours];
        var blocks = MemoryMarshal.Cast<ulong, Words>(bits.AsSpan())[..(2 * fours)];
        var multipliers = new Multipliers(
            Vector256.Create((ulong)Philox.FirstMultiplier),
            Vector256.Create((ulong)Philox.SecondMultiplier));
        for (int i = 0; i < fours; i += 2)
        {
            var one = new State(place, inputs[i]);
            var other = new State(place, inputs[i + 1]);
            for (int key = 0; key < 2 * (Philox.Rounds - 1); key += 6)
            {
                ref var next = ref roundKeys[key];
                one.Round(multipliers, next, Unsafe.Add(ref next, 1));
                other.Round(multipliers, next, Unsafe.Add(ref next, 1));
                one.Round(multipliers, Unsafe.Add(ref next, 2), Unsafe.Add(ref next, 3));
                other.Round(multipliers, Unsafe.Add(ref next, 2), Unsafe.Add(ref next, 3));
                one.Round(multipliers, Unsafe.Add(ref next, 4), Unsafe.Add(ref next, 5));
                other.Round(multipliers, Unsafe.Add(ref next, 4), Unsafe.Add(ref next, 5));
            }

            one.LastRound(multipliers, roundKeys[^2], roundKeys[^1], out blocks[2 * i], out blocks[(2 * i) + 1]);
            other.LastRound(multipliers, roundKeys[^2], roundKeys[^1], out blocks[(2 * i) + 2], out blocks[(2 * i) + 3]);
        }

        return blocks;
    }

    private readonly record struct Multipliers(Words First, Words Second);

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct State(RandomPlace place, Words runs)
    {
        private Words c0 = Vector256.Create((ulong)place.Attempt);
        private Words c1 = Vector256.Create((ulong)place.Step);
        private Words c2 = runs;
        private Words c3 = runs >> 32;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Round(Multipliers multipliers, Words k0, Words k1)
        {
            var p = Multiply(c0, multipliers.First);
            var q = Multiply(c2, multipliers.Second);
            c0 = (q >> 32) ^ (c1 ^ k0);
            c1 = q;
            c2 = (p >> 32) ^ (c3 ^ k1);
            c3 = p;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void LastRound(Multipliers multipliers, Words k0, Words k1, out Words first, out Words second)
        {
            first = Multiply(c2, multipliers.Second) ^ ((c1 ^ k0) << 32);
            second = Multiply(c0, multipliers.First) ^ ((c3 ^ k1) << 32);
        }
    }
}
