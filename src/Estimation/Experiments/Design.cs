using Salmon.Estimation.Summaries;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Experiments;

/// <summary>
/// Spreads the once-a-run draws more evenly than chance would. Run i belongs to replicate i mod 16, and each replicate
/// is an even sample by itself, so their scatter measures the error.
/// </summary>
internal abstract class Design(long seed, int dimensions)
{
    public const int Replicates = 16;

    public static readonly string[] Names = ["random", "lhs", "sobol"];

    protected ulong[] Keys { get; } =
    [.. Enumerable.Range(0, dimensions).Select(dimension => new RandomStream(seed, "design", dimension).NextBits())];

    /// <summary>Runs from here on belong to no replicate.</summary>
    protected virtual long ReplicatedRuns => long.MaxValue;

    /// <summary>Null for plain random draws.</summary>
    public static Design? Create(string name, long seed, int dimensions, long runs) =>
        name switch
        {
            "lhs" when dimensions > 0 => new LatinHypercube(seed, dimensions, runs),
            "sobol" when dimensions > 0 => new SobolSequence(seed, dimensions),
            _ => null,
        };

    /// <summary>Replaces independent uniform numbers, one for each run, with the design's.</summary>
    public abstract void Place(int dimension, ReadOnlySpan<long> runs, Span<double> uniforms);

    /// <summary>Pools the finite values of successive runs into their replicates.</summary>
    public void AddToReplicates(ReadOnlySpan<double> values, long firstRun, Moments[] replicates)
    {
        values = values[..(int)Math.Clamp(ReplicatedRuns - firstRun, 0, values.Length)];
        int most = (values.Length / Replicates) + 1;
        Span<double> members = most <= 256 ? stackalloc double[most] : new double[most];
        for (int first = 0; first < Math.Min(Replicates, values.Length); first++)
        {
            int count = 0;
            for (int i = first; i < values.Length; i += Replicates)
            {
                members[count] = values[i];
                count += double.IsFinite(values[i]) ? 1 : 0;
            }

            ref var replicate = ref replicates[(firstRun + first) % Replicates];
            replicate = replicate.Pool(Moments.Of(members[..count])!.Value);
        }
    }
}
