using Salmon.Estimation.Fitting;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Some of one group's starts, profiles or replicates: the work of one chunk.</summary>
internal sealed record GroupBatch(int Group, int First, int Count);

/// <summary>Cuts the same number of searches for each group into chunks, fewer to a chunk where each search costs more.</summary>
internal sealed class Batches
{
    // In predictions of a static model; a run of an ODE costs as much as many.
    private const int ChunkCost = 8192,
        OdeRunCost = 64,
        MostInAChunk = 128;

    private readonly int groups;

    /// <param name="samples">Null for a group that has no work.</param>
    /// <param name="weight">The cost of one item, in searches.</param>
    public Batches(IReadOnlyList<Sample?> samples, int each, int weight = 1)
    {
        groups = samples.Count;
        All =
        [
            .. samples.SelectMany(
                (sample, group) =>
                {
                    long cost = sample is null
                        ? 1
                        : weight * (sample.Slots.Length + (sample.Model.IsOde ? (long)OdeRunCost * sample.Runs : 0));
                    int size = (int)Math.Clamp(ChunkCost / cost, 1, MostInAChunk);
                    return Enumerable
                        .Range(0, sample is null ? 0 : (each + size - 1) / size)
                        .Select(i => new GroupBatch(group, i * size, Math.Min(size, each - (i * size))));
                }
            ),
        ];
    }

    public GroupBatch[] All { get; }

    /// <summary>For each group, the results of all its items.</summary>
    public T[][] Run<T>(IStageRunner runner, string name, Func<GroupBatch, T[]> compute, bool isSharded = false)
    {
        var results = All.Zip(runner.Collect(name, All.Length, chunk => compute(All[chunk.Index]), isSharded))
            .ToLookup(each => each.First.Group, each => each.Second);
        return [.. Enumerable.Range(0, groups).Select(group => results[group].SelectMany(some => some).ToArray())];
    }

    public double CoreSeconds(Action<GroupBatch> compute) => All.Length == 0 ? 0 : Timing.CoreSeconds(All.Length, index => compute(All[index]));
}
