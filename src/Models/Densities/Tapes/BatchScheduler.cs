namespace Salmon.Models.Densities.Tapes;

/// <summary>One lane's work: a shape, or with none, a draw from <paramref name="Source"/>. Inputs and results are nodes.</summary>
internal sealed record TapeWork(Shape? Shape, int[] Inputs, int[] Results, IDrawable? Source = null)
{
    /// <summary>Its place among the terms of a sum, or -1.</summary>
    public int Term { get; init; } = -1;

    // The nodes of a joint draw each lead to it, and it must be done once.
    public bool Equals(TapeWork? other) => ReferenceEquals(Results, other?.Results);

    public override int GetHashCode() => Results.GetHashCode();
}

/// <summary>
/// List scheduling by the critical path (Hu, 1961). The ready work with the longest chain waiting on it goes next, together with all
/// ready work of its shape. So what merely hangs off a recursion waits for its end, and is then done in one batch.
/// </summary>
internal static class BatchScheduler
{
    /// <param name="works">Each comes after those whose results it reads.</param>
    public static List<List<TapeWork>> Schedule(IReadOnlyList<TapeWork> works)
    {
        var readers = ReadersOf(works);
        int[] waitingOn = new int[works.Count];
        int[] heights = new int[works.Count];
        for (int index = works.Count - 1; index >= 0; index--)
        {
            foreach (int reader in readers[index])
            {
                waitingOn[reader]++;
                heights[index] = Math.Max(heights[index], heights[reader] + 1);
            }
        }

        var queue = new PriorityQueue<int, (int, int)>();
        var ready = new Dictionary<object, List<int>>();
        object KindOf(int index) => (object?)works[index].Shape ?? typeof(IDrawable);
        void MakeReady(int index)
        {
            queue.Enqueue(index, (-heights[index], index));
            ready.TryAdd(KindOf(index), []);
            ready[KindOf(index)].Add(index);
        }

        Enumerable.Range(0, works.Count).Where(index => waitingOn[index] == 0).ToList().ForEach(MakeReady);
        var batches = new List<List<TapeWork>>();
        bool[] isDone = new bool[works.Count];
        while (queue.TryDequeue(out int next, out _))
        {
            if (isDone[next] || !ready.Remove(KindOf(next), out var batch))
            {
                continue;
            }

            // In the order of their nodes, neighbouring lanes tend to read neighbouring cells.
            batch.Sort((first, second) => works[first].Results[0].CompareTo(works[second].Results[0]));
            batches.Add(batch.ConvertAll(index => works[index]));
            batch.ForEach(index => isDone[index] = true);
            foreach (int reader in batch.SelectMany(index => readers[index]))
            {
                waitingOn[reader]--;
                if (waitingOn[reader] == 0)
                {
                    MakeReady(reader);
                }
            }
        }

        return batches;
    }

    private static List<int>[] ReadersOf(IReadOnlyList<TapeWork> works)
    {
        var makers = new Dictionary<int, int>();
        List<int>[] readers = [.. works.Select(_ => new List<int>())];
        foreach (var (index, work) in works.Index())
        {
            foreach (int input in work.Inputs.Where(makers.ContainsKey))
            {
                readers[makers[input]].Add(index);
            }

            foreach (int result in work.Results)
            {
                makers[result] = index;
            }
        }

        return readers;
    }
}
