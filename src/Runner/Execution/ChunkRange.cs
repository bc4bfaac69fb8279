using System.Numerics;

namespace Salmon.Runner.Execution;

/// <summary>
/// The chunks from <paramref name="Start"/> up to <paramref name="End"/>. Results are combined in one binary tree of
/// these, which depends on the number of chunks alone, so neither threads, resuming nor shards can change a sum.
/// </summary>
internal readonly record struct ChunkRange(long Start, long End)
{
    public long Length => End - Start;

    public (ChunkRange Earlier, ChunkRange Later) Halves()
    {
        long middle = Start + (1L << BitOperations.Log2((ulong)Length - 1));
        return (new(Start, middle), new(middle, End));
    }

    /// <summary>The other half of the node above this one, in the tree over <paramref name="chunks"/> chunks.</summary>
    public ChunkRange Sibling(long chunks)
    {
        long size = End == chunks ? Start & -Start : Length;
        return Start / size % 2 == 1 ? new(Start - size, Start) : new(End, Math.Min(End + size, chunks));
    }

    public bool Contains(ChunkRange other) => Start <= other.Start && other.End <= End;

    public bool Overlaps(ChunkRange other) => Math.Max(Start, other.Start) < Math.Min(End, other.End);
}
