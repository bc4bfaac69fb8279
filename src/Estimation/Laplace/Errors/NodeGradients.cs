using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace.Errors;

/// <summary>
/// A tape run once, with every slope kept. The gradient of any one node then costs a sweep over its own ancestors only,
/// so that of every state together costs about as much as the tape.
/// </summary>
internal sealed class NodeGradients
{
    // Vectors may read a little past the last cell.
    private const int Padding = 8;

    private readonly TapePlan plan;
    private readonly double[] cells;
    private readonly (int Cell, double Slope)[]?[] slopes;
    private readonly double[] adjoints;
    private readonly bool[] isWaiting;
    private readonly PriorityQueue<int, int> waiting = new();

    public NodeGradients(TapePlan plan, ReadOnlySpan<double> inputs)
    {
        this.plan = plan;
        cells = [.. plan.StartingCells, .. new double[Padding]];
        inputs.CopyTo(cells);
        slopes = new (int, double)[cells.Length][];
        adjoints = new double[cells.Length];
        isWaiting = new bool[cells.Length];
        foreach (var batch in plan.Setup)
        {
            new BatchRunner(batch, plan.Library, withSlopes: false).Forward(cells);
        }

        foreach (var batch in plan.Steps.Cast<LaneBatch>())
        {
            Run(batch);
        }
    }

    public double ValueOf(int node) => cells[plan.Cells[node]];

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

    private void Run(LaneBatch batch)
    {
        var (kernel, layout) = plan.Library.Compile(batch.Shape, batch.FrameLanes, withSlopes: true);
        var frame = layout.CreateFrame();
        int valueRow = batch.Shape.Slots;
        foreach (var (slot, sources) in batch.Sources.Index())
        {
            Array.ConvertAll(sources, cell => cells[cell]).CopyTo(frame[slot]);
        }

        kernel.Run(frame, batch.Lanes);
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            var own = new (int, double)[batch.Shape.Active];
            for (int slot = 0; slot < own.Length; slot++)
            {
                own[slot] = (batch.Sources[slot][lane], frame[valueRow + 1 + slot][lane]);
            }

            cells[batch.FirstCell + lane] = frame[valueRow][lane];
            slopes[batch.FirstCell + lane] = own;
        }
    }
}
