using System.Numerics;
using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Experiments;

/// <summary>A random shuffle that can be asked for any one item's place, so that chunks need no shared table.</summary>
internal static class Permutation
{
    private const int Rounds = 6;

    /// <summary>
    /// A Feistel network, repeated until it lands inside the range; then a turn, which makes each place equally likely.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long Place(long item, long count, ulong key)
    {
        int half = (BitOperations.Log2((ulong)count - 1) / 2) + 1;
        ulong mask = (1UL << half) - 1,
            place = (ulong)item;
        do
        {
            ulong left = place >> half;
            ulong right = place & mask;
            for (int round = 0; round < Rounds; round++)
            {
                (left, right) = (right, left ^ (Mix(key, (right << 3) + (ulong)round) & mask));
            }

            place = (left << half) | right;
        } while (place >= (ulong)count);

        return (long)((place + Math.BigMul(Mix(key, ulong.MaxValue), (ulong)count, out _)) % (ulong)count);
    }

    /// <summary>A new key from a key and a number: an output of SplitMix64.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong key, ulong number)
    {
        ulong bits = key + ((number + 1) * 0x9E3779B97F4A7C15);
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
