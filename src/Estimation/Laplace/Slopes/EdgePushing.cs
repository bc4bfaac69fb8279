using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// Plans a Hessian by edge pushing (Gower and Mello, 2012). An edge is the second slope of the sum in two cells. Going back through
/// the tape, each cell makes edges between its inputs and hands its own edges on to them, until only edges between unknowns are left.
/// Which edges there are does not depend on the point, so the arithmetic is written down once.
/// </summary>
internal sealed class EdgePushing
{
    // At 12 bytes a product and about 40 an edge, more would not fit in the memory of a laptop.
    private const int MostProducts = 40_000_000;

    private readonly TapePlan tape;
    private readonly int hidden;
    private readonly bool[] isHidden;
    private readonly List<SlopeBatch> batches = [];
    private readonly ProductList inner = new();
    private readonly ProductList outer = new();

    // For each cell, the registers of its edges to itself and to earlier cells.
    private readonly OrderedDictionary<int, int>?[] edges;
    private readonly int firstAdjoint;
    private int registers = HessianPlan.One + 1;

    private EdgePushing(TapePlan tape, int hidden, SlopeLibrary library)
    {
        this.tape = tape;
        this.hidden = hidden;
        isHidden = new bool[tape.StartingCells.Length];
        edges = new OrderedDictionary<int, int>?[isHidden.Length];
        Array.Fill(isHidden, true, 0, hidden);
        foreach (var batch in tape.Steps.Cast<LaneBatch>())
        {
            AddBatch(batch, library);
        }

        firstAdjoint = registers;
        registers += isHidden.Length;
    }

    /// <summary>Null if the Hessian is too dense to hold.</summary>
    /// <param name="hidden">How many of the tape's inputs, the first ones, are hidden values.</param>
    public static HessianPlan? Plan(TapePlan tape, int hidden, SlopeLibrary library)
    {
        var planner = new EdgePushing(tape, hidden, library);
        foreach (var batch in Enumerable.Reverse(planner.batches))
        {
            for (int lane = batch.Batch.Lanes - 1; lane >= 0; lane--)
            {
                planner.Visit(batch, lane);
                if (planner.inner.Count + planner.outer.Count > MostProducts)
                {
                    return null;
                }
            }
        }

        return planner.Finish();
    }

    private void AddBatch(LaneBatch batch, SlopeLibrary library)
    {
        int[] slots = [.. Enumerable.Range(0, batch.Shape.Active).Where(slot => Array.Exists(batch.Sources[slot], cell => isHidden[cell]))];
        var kernels = library.For(batch, slots);
        batches.Add(new SlopeBatch(batch, kernels, registers));
        registers += kernels.SlopeCount * batch.Lanes;
        for (int lane = 0; batch.Terms is null && lane < batch.Lanes; lane++)
        {
            isHidden[batch.FirstCell + lane] = Array.Exists(slots, slot => isHidden[batch.Sources[slot][lane]]);
        }
    }

    private void Visit(SlopeBatch batch, int lane)
    {
        var inputs = new (int Cell, int Slope)[batch.Batch.Shape.Active];
        for (int slot = 0; slot < inputs.Length; slot++)
        {
            inputs[slot] = (batch.Batch.Sources[slot][lane], batch.RegisterOf(slot, lane));
        }

        int adjoint = HessianPlan.One;
        if (batch.Batch.Terms is null)
        {
            int cell = batch.Batch.FirstCell + lane;
            adjoint = firstAdjoint + cell;
            PushEdges(cell, inputs);
        }

        foreach (var (index, (first, second)) in batch.Kernels.Pairs.Index())
        {
            AddToEdge(inputs[first].Cell, inputs[second].Cell, adjoint, batch.RegisterOf(inputs.Length + index, lane), first != second);
        }

        foreach (var (cell, slope) in inputs)
        {
            (isHidden[cell] ? inner : outer).Add(firstAdjoint + cell, adjoint, slope);
        }
    }

    private void PushEdges(int cell, (int Cell, int Slope)[] inputs)
    {
        foreach (var (other, edge) in edges[cell] ?? [])
        {
            if (other == cell)
            {
                PushLoop(edge, inputs);
                continue;
            }

            foreach (var input in inputs)
            {
                AddToEdge(input.Cell, other, edge, input.Slope, hasMirror: true);
            }
        }

        edges[cell] = null;
    }

    private void PushLoop(int loop, (int Cell, int Slope)[] inputs)
    {
        for (int first = 0; first < inputs.Length; first++)
        {
            if (!isHidden[inputs[first].Cell])
            {
                continue;
            }

            int half = registers++;
            inner.Add(half, loop, inputs[first].Slope);
            for (int second = 0; second < inputs.Length; second++)
            {
                if (second >= first || !isHidden[inputs[second].Cell])
                {
                    AddToEdge(inputs[first].Cell, inputs[second].Cell, half, inputs[second].Slope, first != second);
                }
            }
        }
    }

    // A product that has a mirror image across the diagonal counts twice if it lands on the diagonal.
    private void AddToEdge(int first, int second, int left, int right, bool hasMirror)
    {
        if (!isHidden[first] && !isHidden[second])
        {
            return;
        }

        int later = Math.Max(first, second);
        edges[later] ??= [];
        if (!edges[later]!.TryGetValue(Math.Min(first, second), out int edge))
        {
            edge = registers++;
            edges[later]![Math.Min(first, second)] = edge;
        }

        var list = isHidden[first] && isHidden[second] ? inner : outer;
        list.Add(edge, left, right);
        if (hasMirror && first == second)
        {
            list.Add(edge, left, right);
        }
    }

    private HessianPlan Finish()
    {
        List<(int Later, int Earlier, int Register)> EdgesOf(int firstCell, int count) =>
            [.. from cell in Enumerable.Range(firstCell, count) from edge in edges[cell] ?? [] select (cell, edge.Key, edge.Value)];

        var own = EdgesOf(0, hidden);
        var pattern = new CholeskyPattern(hidden, own.ConvertAll(edge => (edge.Later, edge.Earlier)));
        return new HessianPlan(
            tape,
            [.. batches],
            registers,
            firstAdjoint,
            inner,
            outer,
            pattern,
            [.. own.Select(edge => (edge.Register, pattern.EntryOf(edge.Later, edge.Earlier), edge.Later == edge.Earlier))],
            [.. EdgesOf(hidden, tape.Inputs - hidden).Select(edge => (edge.Register, edge.Earlier, edge.Later - hidden))]
        );
    }
}
