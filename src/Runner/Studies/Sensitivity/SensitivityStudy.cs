using System.Text.Json.Nodes;
using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Sensitivity;

/// <summary>First-order and total Sobol indices of the parameters drawn once a run.</summary>
internal sealed class SensitivityStudy : IStudy
{
    public static readonly StudyKind Kind = new(
        "sensitivity",
        ExperimentReader.Keys,
        job => new SensitivityStudy(job),
        source => new SensitivityReport(source).Sections()
    );

    private const int LeastRuns = 2 * Design.Replicates,
        DefaultRuns = 8192;

    private readonly JobModel model;
    private readonly KeyedGrid grid;
    private readonly Experiment experiment;
    private readonly long runs;
    private readonly string question;

    private SensitivityStudy(Job job)
    {
        model = JobModel.Read(job);
        model.Refuse(setting => setting is ColumnSetting or EstimatedSetting, "sensitivity", "Give a number, a distribution or a grid.");
        var reader = new ExperimentReader(job, model);
        (grid, runs) = (KeyedGrid.Read(model), reader.Runs(LeastRuns, DefaultRuns));
        experiment = new Experiment(
            model.Setup with
            {
                Recorded = reader.Recorded(),
            },
            grid.Grid,
            reader.Draws,
            null,
            reader.ReadDesign("sobol", runs, samples: 2),
            reader.Times("end"),
            job.Seed
        );
        if (experiment.RunDraws.Count == 0)
        {
            throw reader.Error(
                "parameters",
                "no parameter is drawn once a run, so there is nothing to rank.",
                "Give some a distribution under [parameters]: B = \"uniform(3, 20)\"."
            );
        }

        double indices = (double)experiment.Slots * experiment.RunDraws.Count;
        if (TotalRuns > Limits.Runs || indices * grid.Cells > Limits.SummaryRows)
        {
            throw reader.Error(
                "runs",
                $"the limits are {Limits.Runs:N0} runs and {Limits.SummaryRows:N0} indices.",
                "Use fewer runs, cells, variables or times."
            );
        }

        reader.RequireMemory((indices * ((100.0 * grid.Cells) + 10_000)) + (experiment.Slots * 25.0 * model.Setup.Lanes));
        question =
            $"Which of {Words.List(experiment.DrawnOnce)} drive the results of {model.Model.Name}{grid.ForEach()}? "
            + $"A base sample of {runs:N0} ({reader.DesignName("sobol")} design), {TotalRuns:N0} runs in all.";
    }

    private int RunsForBase => experiment.RunDraws.Count + 2;

    private double TotalRuns => (double)runs * grid.Cells * RunsForBase;

    public StudyPreview Preview()
    {
        var chunks = Chunks(NanosecondsForBase());
        return new StudyPreview(
            [question, .. model.Warnings],
            Timing.CoreSeconds(chunks.Chunks, index => Compute(chunks.SpanOf(index))),
            50.0 * grid.Cells * experiment.Slots * RunsForBase
        );
    }

    public StudyResult Run(IStageRunner runner)
    {
        const double LongNanoseconds = 60e9;
        double cost = NanosecondsForBase();
        var chunks = Chunks(cost);
        if (cost * runs * grid.Cells > LongNanoseconds)
        {
            // Failed runs stop the study, so a long one looks for them before it spends the night.
            var span = chunks.SpanOf(0);
            StopIfFailed(runner.Collect("trying a sample", 1, _ => Compute(span).Failures)[0], span.Runs * RunsForBase);
        }

        var all = runner.Run(
            new Stage<SensitivityPart>(
                "sampling",
                chunks.Chunks,
                chunk => Compute(chunks.SpanOf(chunk.Index)),
                (a, b) => a.Join(b).Closed(runs, RunsForBase - 2)
            )
            {
                IsSharded = true,
                Work = (TotalRuns, "runs"),
            }
        );
        StopIfFailed(all.Failures, (long)TotalRuns);
        var indices = new IndexTable(experiment, grid, all.Cells);
        return new StudyResult([new ResultTable("indices", indices.Batches())], SensitivityDigest.Build(question, indices))
        {
            Keys = grid.Names,
            Model = model.Model,
            Counts = new() { ["cells"] = grid.Cells, ["runs"] = (long)TotalRuns },
            Warnings = [.. SensitivityDigest.Warnings(indices), .. model.Warnings],
            Details = new JsonObject
            {
                ["variables"] = Words.ToJson(experiment.Variables),
                ["parameters"] = Words.ToJson(experiment.DrawnOnce),
                ["times"] = experiment.Times.Length,
                ["log_axes"] = Words.ToJson(grid.LogAxes),
            },
        };
    }

    private double NanosecondsForBase() => RunsForBase * (experiment.NanosecondsForRun() + (6.0 * experiment.Slots));

    private ChunkPlan Chunks(double cost) =>
        new(grid.Cells, runs, experiment.Compiled.Layout.Lanes, ChunkPlan.RunsWanted((double)runs * grid.Cells, cost), mayJoinCells: false);

    private SensitivityPart Compute(RunSpan span) =>
        experiment.With(block =>
        {
            var sampler = new SobolSampler(experiment, block, span.FirstCell, runs);
            span.InBlocks(block.Capacity, (_, cells, lanes) => sampler.Add(cells, lanes));
            return new SensitivityPart([], span.Runs, sampler.Sums, sampler.Failures).Closed(runs, experiment.RunDraws.Count);
        });

    private void StopIfFailed(FailureCount[] failures, long tried)
    {
        if (failures.Length > 0)
        {
            throw new RunFailedException(
                $"Sobol indices need every run, and some failed. {string.Join(' ', failures.Select(each => each.Explain(tried, model.Model.Kind != ModelKind.Static)))}",
                "Narrow the distributions or mend the model, then run it with --fresh."
            );
        }
    }
}
