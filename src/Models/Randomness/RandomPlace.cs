namespace Salmon.Models.Randomness;

/// <summary>With a run's number, all that fixes one block of the generator: the key, and the rest of the counter.</summary>
internal readonly record struct RandomPlace(ulong Key, int Step, int Attempt = 0)
{
    /// <summary>The key is a hash of the seed and the stream, so both keep all their 64 bits.</summary>
    public static RandomPlace Of(long seed, ulong stream, int step) =>
        new(Philox.Block((ulong)seed, (uint)stream, (uint)(stream >> 32), uint.MaxValue - 1, 0).First, step);

    /// <summary>An independent place, for one of the parts that a draw is made of.</summary>
    public RandomPlace Part(int part) => new(Philox.Block(Key, (uint)part, uint.MaxValue, uint.MaxValue, uint.MaxValue).First, Step);

    public RandomPlace NextAttempt() => this with { Attempt = Attempt + 1 };
}
