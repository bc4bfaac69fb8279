using Salmon.Models.Densities.Tapes;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// A tape run once, with every slope kept. The gradient of any one node then costs a sweep over its own ancestors only,
/// so that of every state together costs about as much as the tape.
/// </summary>
internal sealed class NodeGradients
{
    private readonly TapePlan plan;
    private readonly AlignedBuffer memory;
    private readonly (int Cell, double Slope)[]?[] slopes;
    private readonly double[] adjoints;
    private readonly bool[] isWaiting;
    private readonly PriorityQueue<int, int> waiting = new();

    public NodeGradients(TapePlan plan, ReadOnlySpan<double> inputs)
    {
        this.plan = plan;
        var layout = new TapeMemory(plan);
        var setup = Array.ConvertAll(plan.Setup, batch => new BatchRunner(batch, plan.Library, withSlopes: false, layout));
        LaneBatch[] batches = [.. plan.Steps.Cast<LaneBatch>()];
        var runners = Array.ConvertAll(batches, batch => new BatchRunner(batch, plan.Library, withSlopes: true, layout));
        memory = layout.Allocate();
        inputs.CopyTo(memory.Numbers);
        int cells = plan.StartingCells.Length;
        slopes = new (int, double)[cells][];
        adjoints = new double[cells];
        isWaiting = new bool[cells];
        Array.ForEach(setup, runner => runner.Forward(ref memory.Origin));
        foreach (var (batch, runner) in batches.Zip(runners))
        {
            Run(batch, runner);
        }
    }

    public double ValueOf(int node) => memory.Numbers[plan.Cells[node]];

    /// <summary>The slope in each input that the node depends on, the last input first.</summary>
    public List<(int Input, double Slope)> GradientOf(int node)
    {
        var gradient = new List<(int, double)>();
        Add(plan.Cells[node], 1);
        while (waiting.TryDequeue(out int cell, out _))
        {
            double adjoint = adjoints[cell];
            adjoints[cell] = 0;
            isWaiting[cell] = false;
            if (cell < plan.Inputs)
            {
                gradient.Add((cell, adjoint));
            }

            foreach (var (source, slope) in slopes[cell] ?? [])
            {
                Add(source, adjoint * slope);
            }
        }

        return gradient;
    }

    // What only an untaken branch reads is never reached, so its slopes may be NaN.
    private void Add(int cell, double adjoint)
    {
        if (adjoint != 0 && !isWaiting[cell])
        {
            isWaiting[cell] = true;
            waiting.Enqueue(cell, -cell);
        }

        adjoints[cell] += adjoint;
    }

    private void Run(LaneBatch batch, BatchRunner runner)
    {
        runner.FetchData(memory.Numbers);
        runner.Forward(ref memory.Origin);
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            var own = new (int, double)[batch.Shape.Active];
            for (int slot = 0; slot < own.Length; slot++)
            {
                own[slot] = (batch.Sources[slot][lane], runner.Slopes(memory.Numbers, slot)[lane]);
            }

            slopes[batch.FirstCell + lane] = own;
        }
    }
}
