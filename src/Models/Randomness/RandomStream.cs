namespace Salmon.Models.Randomness;

/// <summary>
/// Random numbers one at a time, fixed by the seed, a name for their use, and an index such as a chain or a replicate.
/// To resume a stream, set <see cref="Position"/> to what it was.
/// </summary>
internal sealed class RandomStream(long seed, string name, long index = 0)
{
    // The name and index make the key, which leaves the whole counter for the position.
    private ulong key = Philox.Block((ulong)seed, (uint)index, (uint)(index >> 32), uint.MaxValue, Philox.StreamOf(name)).First;
    private (long Number, ulong First, ulong Second) block = (-1, 0, 0);
    private RandomPlace place;
    private long run;

    public long Position { get; set; }

    /// <summary>
    /// Becomes the stream of one run at one place. Its first block is the one that a kernel makes for that run and place.
    /// </summary>
    public void MoveTo(RandomPlace newPlace, long newRun)
    {
        key = newPlace.Key;
        place = newPlace;
        run = newRun;
        block.Number = -1;
        Position = 2L * newPlace.Attempt;
    }

    public ulong NextBits()
    {
        long number = Position >> 1;
        if (number != block.Number)
        {
            var (first, second) = Philox.Block(key, (uint)number, (uint)(number >> 32) ^ (uint)place.Step, (uint)run, (uint)(run >> 32));
            block = (number, first, second);
        }

        return (Position++ & 1) == 0 ? block.First : block.Second;
    }

    /// <summary>Strictly between 0 and 1.</summary>
    public double NextUniform() => Philox.Uniform(NextBits());

    /// <summary>From 0 up to, but not including, <paramref name="count"/>.</summary>
    public int NextIndex(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    public double NextNormal() => StandardNormal.Quantile(NextUniform());
}
