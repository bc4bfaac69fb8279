using Salmon.Estimation.Fitting;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Some of one group's starts, profiles or replicates: the work of one chunk.</summary>
internal sealed record GroupBatch(int Group, int First, int Count);

/// <summary>Cuts each group's searches into chunks, fewer to a chunk where each search costs more.</summary>
internal sealed class Batches
{
    // In predictions of a static model; a run of an ODE costs as much as many.
    private const int ChunkCost = 8192;
    private const int OdeRunCost = 64;
    private const int MostInAChunk = 128;

    private readonly int groups;
    private readonly GroupBatch[] all;

    /// <summary>The same number of items for each group.</summary>
    public Batches(IReadOnlyList<Sample?> samples, int each, int weight = 1, int stretch = 1)
        : this(samples, _ => (0, each), weight, stretch) { }

    /// <param name="samples">Null for a group that has no work.</param>
    /// <param name="itemsOf">The numbers of a group's items.</param>
    /// <param name="weight">The cost of one item, in searches.</param>
    /// <param name="stretch">Makes chunks this many times as long as usual.</param>
    public Batches(IReadOnlyList<Sample?> samples, Func<int, (int First, int Count)> itemsOf, int weight = 1, int stretch = 1)
    {
        IEnumerable<GroupBatch> Cut(Sample? sample, int group)
        {
            if (sample is null)
            {
                yield break;
            }

            long cost = weight * (sample.Slots.Length + (sample.Model.IsOde ? (long)OdeRunCost * sample.Runs : 0));
            int size = stretch * (int)Math.Clamp(ChunkCost / cost, 1, MostInAChunk);
            var (first, count) = itemsOf(group);
            for (int done = 0; done < count; done += size)
            {
                yield return new GroupBatch(group, first + done, Math.Min(size, count - done));
            }
        }

        groups = samples.Count;
        all = [.. samples.SelectMany(Cut)];
    }

    /// <summary>For each group, the results of all its items.</summary>
    public T[][] Run<T>(IStageRunner runner, string name, Func<GroupBatch, T[]> compute, bool isSharded = false) =>
        Run(runner, name, (batch, _) => compute(batch), isSharded);

    /// <inheritdoc cref="Run{T}(IStageRunner, string, Func{GroupBatch, T[]}, bool)"/>
    public T[][] Run<T>(IStageRunner runner, string name, Func<GroupBatch, IChunk, T[]> compute, bool isSharded)
    {
        T[][] ofChunks = runner.Collect(name, all.Length, chunk => compute(all[chunk.Index], chunk), isSharded);
        var ofGroups = all.Zip(ofChunks).ToLookup(each => each.First.Group, each => each.Second);
        return [.. Enumerable.Range(0, groups).Select(group => ofGroups[group].SelectMany(some => some).ToArray())];
    }

    public double CoreSeconds(Action<GroupBatch> compute) =>
        all.Length == 0 ? 0 : Timing.CoreSeconds(all.Length, index => compute(all[index]));
}
