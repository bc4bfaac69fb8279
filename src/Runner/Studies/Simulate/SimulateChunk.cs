using System.Buffers;
using System.Runtime.CompilerServices;
using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;
using Salmon.Models.Kernels;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>Runs one chunk of a simulation, and gathers its values: all of them for exact quantiles, or else tallies.</summary>
internal sealed class SimulateChunk
{
    private readonly SimulatePlan plan;
    private readonly RunSpan span;
    private readonly RunBlock block;
    private readonly KeptRows runRows,
        pathRows;
    private readonly double[] values;
    private readonly TallyBuilder[] tallies;
    private readonly Moments[][] replicates;
    private readonly long[] undefined;
    private readonly int count;
    private FailureCount[] failures = [];
    private int done;

    public SimulateChunk(SimulatePlan plan, RunSpan span, RunBlock block, IChunk? chunk)
    {
        (this.plan, this.span, this.block, count) = (plan, span, block, (int)(span.Cells * span.Runs));
        runRows = new KeptRows(plan, KeptRows.RunsTable, chunk, plan.KeptRuns.CountIn(span));
        pathRows = new KeptRows(plan, KeptRows.PathsTable, chunk, plan.KeptPaths.CountIn(span));
        int slots = plan.Experiment.Slots;
        values =
            !plan.IsExact ? []
            : HasWholeCells ? ArrayPool<double>.Shared.Rent(slots * count)
            : new double[slots * count];
        tallies = [.. Enumerable.Range(0, plan.IsExact ? 0 : slots).Select(_ => new TallyBuilder(plan.Levels, count, block.Capacity))];
        replicates = Array.ConvertAll(tallies, _ => new Moments[plan.Experiment.Design is null ? 0 : Design.Replicates]);
        undefined = new long[plan.Experiment.Variables.Count];
    }

    private bool HasWholeCells => plan.IsExact && span.Runs == plan.Runs;

    public SimulatePart Run()
    {
        Action<int> observe = Observe;
        span.InBlocks(block.Capacity, (before, cells, runs) =>
        {
            done = (int)before;
            runRows.Begin(cells, runs);
            pathRows.Begin(cells, runs);
            block.Run(cells, runs, observe);
            runRows.AddEnd(block);
            failures = FailureCount.Add(failures, block, runs);
        });
        var open = HasWholeCells
            ? null
            : new OpenCell(span.Runs, plan.IsExact ? [values] : [], [.. tallies.Zip(replicates, (tally, means) => tally.Build(means))]);
        return new SimulatePart(HasWholeCells ? [Summarise()] : [], open, runRows.Finish(), pathRows.Finish(), failures, undefined).Closed(
            plan
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Observe(int time)
    {
        pathRows.AddTime(block, time);
        for (int variable = 0; variable < undefined.Length; variable++)
        {
            var row = block.Simulator.Value(variable);
            int slot = (variable * plan.Experiment.Times.Length) + time;
            bool allFinite;
            if (plan.IsExact)
            {
                row.CopyTo(values.AsSpan((slot * count) + done));
                allFinite = RowChecks.AllWithin(row, double.MinValue, double.MaxValue);
            }
            else
            {
                allFinite = tallies[slot].Add(row);
                plan.Experiment.Design?.AddToReplicates(row, span.FirstRun + done, replicates[slot]);
            }

            for (int lane = 0; !allFinite && lane < row.Length; lane++)
            {
                undefined[variable] += !double.IsFinite(row[lane]) && block.Simulator.Failure(lane) is null ? 1 : 0;
            }
        }
    }

    private double[] Summarise()
    {
        (int slots, int runs, int width) = (plan.Experiment.Slots, (int)span.Runs, plan.RowWidth);
        double[] rows = new double[span.Cells * slots * width];
        for (int cell = 0; cell < span.Cells; cell++)
        {
            for (int slot = 0; slot < slots; slot++)
            {
                OpenCell.Summarise(
                    values.AsSpan((slot * count) + (cell * runs), runs),
                    plan,
                    rows.AsSpan(((cell * slots) + slot) * width, width)
                );
            }
        }

        ArrayPool<double>.Shared.Return(values);
        return rows;
    }
}
