namespace Salmon.Estimation.Stages;

/// <summary>Some of one group's starts, profiles or replicates: the work of one chunk.</summary>
internal sealed record GroupBatch(int Group, int First, int Count);

/// <summary>One group's numbered items of work in a stage.</summary>
/// <param name="InAChunk">From the size of the problem, never from the clock.</param>
internal sealed record GroupWork(int First, int Count, int InAChunk = 1)
{
    public static readonly GroupWork None = new(0, 0);
    public static readonly GroupWork One = new(0, 1);
}

/// <summary>A stage that does numbered items of work for each group.</summary>
internal static class Batches
{
    /// <summary>For each group, the results of all its items.</summary>
    public static T[][] ForGroups<T>(
        this IStageRunner runner,
        string name,
        IReadOnlyList<GroupWork> work,
        Func<GroupBatch, IChunk, T[]> compute,
        bool isSharded = false
    )
    {
        GroupBatch[] all = [.. work.SelectMany(Cut)];

        // Shards stop at the sharded stage, so it runs even with nothing to do.
        int chunks = isSharded ? Math.Max(1, all.Length) : all.Length;
        T[][] ofChunks = runner.Collect(name, chunks, chunk => all.Length > 0 ? compute(all[chunk.Index], chunk) : [], isSharded);
        var ofGroups = all.Zip(ofChunks).ToLookup(each => each.First.Group, each => each.Second);
        return [.. Enumerable.Range(0, work.Count).Select(group => ofGroups[group].SelectMany(some => some).ToArray())];
    }

    private static IEnumerable<GroupBatch> Cut(GroupWork work, int group)
    {
        for (int done = 0; done < work.Count; done += work.InAChunk)
        {
            yield return new GroupBatch(group, work.First + done, Math.Min(work.InAChunk, work.Count - done));
        }
    }
}
