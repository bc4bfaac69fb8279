namespace Salmon.Estimation.Experiments;

/// <summary>
/// A sliced Latin hypercube (Qian, 2012): one run in each of N equal strata, and among every 16 neighbouring strata,
/// one for each replicate. The runs left over when 16 does not divide N take evenly spaced strata.
/// </summary>
internal sealed class LatinHypercube(long seed, int dimensions, long runs) : Design(seed, dimensions)
{
    private readonly long total = runs;

    protected override long ReplicatedRuns => total / Replicates * Replicates;

    public override void Place(int dimension, ReadOnlySpan<long> runs, Span<double> uniforms)
    {
        for (int lane = 0; lane < runs.Length; lane++)
        {
            uniforms[lane] = Math.Min((StratumOf(runs[lane], Keys[dimension]) + uniforms[lane]) / total, Math.BitDecrement(1.0));
        }
    }

    private long StratumOf(long run, ulong key)
    {
        long regular = ReplicatedRuns;
        long spare = total - ReplicatedRuns;
        long phase = (long)Math.BigMul(Permutation.Mix(key, 0), (ulong)total, out _);
        if (run >= regular)
        {
            long turn = Permutation.Place(run - regular, spare, Permutation.Mix(key, 1));
            return (((turn + 1) * total) - phase - 1) / spare;
        }

        var (member, replicate) = Math.DivRem(run, Replicates);
        long band = Permutation.Place(member, regular / Replicates, Permutation.Mix(key, 2 + (ulong)replicate));
        long index = (band * Replicates) + Permutation.Place(replicate, Replicates, Permutation.Mix(key, 2 + Replicates + (ulong)band));
        return index + (((index * spare) + phase) / regular);
    }
}
