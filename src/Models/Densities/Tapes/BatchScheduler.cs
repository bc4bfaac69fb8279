using System.Runtime.InteropServices;

namespace Salmon.Models.Densities.Tapes;

/// <summary>One lane's work: a shape, or with none, a draw from <paramref name="Source"/>. Inputs and results are nodes.</summary>
internal sealed record TapeWork(Shape? Shape, int[] Inputs, int[] Results, IDrawable? Source = null)
{
    /// <summary>Its place among the terms of a sum, or -1.</summary>
    public int Term { get; init; } = -1;
}

/// <summary>
/// List scheduling by the critical path (Hu, 1961). The ready work with the longest chain waiting on it goes next, together with all
/// ready work of its shape. So what merely hangs off a recursion waits for its end, and is then done in one batch.
/// </summary>
internal sealed class BatchScheduler
{
    private readonly List<TapeWork> works;
    private readonly List<int>?[] readers;
    private readonly int[] waitingOn;
    private readonly int[] heights;

    private readonly Dictionary<WorkKind, ReadyWork> ready = [];

    private BatchScheduler(List<TapeWork> works, int nodes)
    {
        this.works = works;
        readers = ReadersOf(works, nodes);
        waitingOn = new int[works.Count];
        heights = new int[works.Count];
        for (int index = works.Count - 1; index >= 0; index--)
        {
            foreach (int reader in ReadersOf(index))
            {
                waitingOn[reader]++;
                heights[index] = Math.Max(heights[index], heights[reader] + 1);
            }
        }
    }

    /// <param name="works">Each comes after those whose results it reads.</param>
    /// <param name="nodes">How many the graph has.</param>
    public static List<List<TapeWork>> Schedule(List<TapeWork> works, int nodes) => new BatchScheduler(works, nodes).Batches();

    private static List<int>?[] ReadersOf(List<TapeWork> works, int nodes)
    {
        const int NoMaker = -1;
        int[] makers = new int[nodes];
        Array.Fill(makers, NoMaker);
        var readers = new List<int>?[works.Count];
        for (int index = 0; index < works.Count; index++)
        {
            foreach (int input in works[index].Inputs)
            {
                if (makers[input] != NoMaker)
                {
                    (readers[makers[input]] ??= []).Add(index);
                }
            }

            foreach (int result in works[index].Results)
            {
                makers[result] = index;
            }
        }

        return readers;
    }

    private Span<int> ReadersOf(int index) => CollectionsMarshal.AsSpan(readers[index]);

    private List<List<TapeWork>> Batches()
    {
        for (int index = 0; index < works.Count; index++)
        {
            if (waitingOn[index] == 0)
            {
                MakeReady(index);
            }
        }

        var batches = new List<List<TapeWork>>();
        while (ready.Count > 0)
        {
            var batch = TakeMostUrgent();

            // In the order of their nodes, neighbouring lanes tend to read neighbouring cells.
            batch.Sort((first, second) => works[first].Results[0].CompareTo(works[second].Results[0]));
            batches.Add(batch.ConvertAll(index => works[index]));
            batch.ForEach(Finish);
        }

        return batches;
    }

    private List<int> TakeMostUrgent()
    {
        var chosen = ready.Values.Aggregate((best, next) => IsMoreUrgent(next.MostUrgent, best.MostUrgent) ? next : best);
        ready.Remove(KindOf(chosen.MostUrgent));
        return chosen.Members;
    }

    private void Finish(int index)
    {
        foreach (int reader in ReadersOf(index))
        {
            waitingOn[reader]--;
            if (waitingOn[reader] == 0)
            {
                MakeReady(reader);
            }
        }
    }

    private void MakeReady(int index)
    {
        if (!ready.TryGetValue(KindOf(index), out var alike))
        {
            alike = new ReadyWork { MostUrgent = index };
            ready[KindOf(index)] = alike;
        }

        alike.Members.Add(index);
        if (IsMoreUrgent(index, alike.MostUrgent))
        {
            alike.MostUrgent = index;
        }
    }

    private bool IsMoreUrgent(int index, int other) => heights[index] == heights[other] ? index < other : heights[index] > heights[other];

    private WorkKind KindOf(int index) => new(works[index].Shape);

    /// <summary>Draws have no shape, and are all of one kind.</summary>
    private sealed record WorkKind(Shape? Shape);

    /// <summary>The work of one kind whose inputs are all computed.</summary>
    private sealed class ReadyWork
    {
        public List<int> Members { get; } = [];

        public int MostUrgent { get; set; }
    }
}
