using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A simulation's settings, checked.</summary>
/// <param name="Runs">In each cell.</param>
internal sealed record SimulatePlan(Experiment Experiment, KeyedGrid Grid, long Runs, double[] Levels, Keeping KeptRuns, Keeping KeptPaths)
{
    public const int MostExactRuns = 100_000;

    // Values that a chunk holds in memory at once.
    private const double ChunkValues = 2e6;

    public long TotalRuns => Runs * Grid.Cells;

    public bool IsExact => Runs <= MostExactRuns;

    /// <summary>The numbers stored for a row of the summary. One run needs only its value.</summary>
    public int RowWidth => Runs == 1 ? 1 : SummaryRow.FirstQuantile + Levels.Length;

    public long SummaryRows => (long)Grid.Cells * Experiment.Slots;

    public static SimulatePlan Read(Job job, JobModel model, FitDraws? fit)
    {
        var (reader, grid) = (new ExperimentReader(job, model), KeyedGrid.Read(model, fit?.GroupKeys));
        long runs = reader.Runs(1, byDefault: 1);
        if ((double)runs * grid.Cells > Limits.Runs)
        {
            throw reader.Error(
                "runs",
                $"that is {(double)runs * grid.Cells:N0} runs over the whole grid, and the limit is {Limits.Runs:N0}.",
                "Use fewer runs or cells."
            );
        }

        (string[] recorded, double[] times) = (reader.Recorded(), reader.Times("all"));
        if ((double)grid.Cells * recorded.Length * times.Length is > Limits.SummaryRows and double rows)
        {
            throw reader.Error(
                "at",
                $"the summary would have {rows:N0} rows, and the limit is {Limits.SummaryRows:N0}.",
                "Record less: at = \"end\", or record = [...]."
            );
        }

        var setup = model.Setup with { Recorded = recorded, Lanes = runs > MostExactRuns ? LanesForHistograms(model) : model.Setup.Lanes };
        var experiment = new Experiment(setup, grid.Grid, reader.Draws, fit?.Joint, reader.ReadDesign("random", runs), times, job.Seed);
        var plan = new SimulatePlan(
            experiment,
            grid,
            runs,
            QuantileLevels.Read(job),
            Keeping.Read(job["keep_runs"], 1000, runs, grid.Cells, 1, grid.Names.Length + 2 + experiment.DrawnOnce.Count + recorded.Length),
            Keeping.Read(
                job["keep_paths"],
                100,
                runs,
                grid.Cells,
                times.Length,
                grid.Names.Length + 2 + experiment.StepDraws.Count + recorded.Length
            )
        );
        reader.RequireMemory(plan.MemoryBytes());
        return plan;
    }

    public double NanosecondsForRun() =>
        Experiment.NanosecondsForRun()
        + (
            Experiment.Slots
            * (
                Runs == 1 ? 2
                : IsExact ? 8 + (300.0 / Runs)
                : 1
            )
        );

    public ChunkPlan Chunks()
    {
        const double Writing = 20,
            Sorting = 20,
            LongestNanoseconds = 500e6;
        double cost = NanosecondsForRun(),
            wanted = ChunkPlan.RunsWanted(TotalRuns, cost);

        // A histogram takes a while to lay out, so its chunks are made as long as is safe.
        wanted = IsExact
            ? Math.Min(wanted, ChunkValues / Experiment.Slots)
            : Math.Max(wanted, Math.Min(Math.Min(1 << 21, Runs / 7.0), 300e6 / cost));
        foreach (var keeping in new[] { KeptRuns, KeptPaths }.Where(keeping => keeping.IsStreamed))
        {
            double each = Writing * keeping.ValuesEach;
            wanted = Math.Min(
                wanted,
                Math.Max(
                    200e6 / (cost + each),
                    Math.Ceiling((double)keeping.Count / Grid.Cells) * each < LongestNanoseconds && wanted < Runs ? wanted : 0
                )
            );
        }

        if (!IsExact && Math.Min(wanted, TallyBuilder.PilotLength) * Experiment.Slots * Sorting > LongestNanoseconds)
        {
            wanted = LongestNanoseconds / (Experiment.Slots * Sorting);
        }

        return new ChunkPlan(Grid.Cells, Runs, Experiment.Compiled.Layout.Lanes, wanted, mayJoinCells: IsExact);
    }

    // A sketch and the buffers behind it take about as much as 40,000 values.
    private double MemoryBytes() =>
        1.5 * sizeof(double) * (((double)SummaryRows * RowWidth) + (Experiment.Slots * (IsExact ? Runs : 40_000.0)));

    // A longer block makes better use of a histogram while it is in the cache. But no chunk, and no part of a table, is shorter than a block.
    private static int LanesForHistograms(JobModel model) =>
        model.Model is { Kind: not ModelKind.Ode, States.Count: <= 8 }
            ? Math.Clamp((1 << 19) / model.Model.Time.Times().Length / model.Setup.Recorded.Count / 256, 1, 16) * 256
            : model.Setup.Lanes;
}
