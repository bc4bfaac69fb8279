using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;
using Salmon.Estimation.Stages;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Sensitivity;

/// <summary>First-order and total Sobol indices of the parameters drawn once a run, and of all that is drawn at each step.</summary>
internal sealed class SensitivityStudy : IStudy
{
    public static readonly StudyKind Kind = new(
        "sensitivity",
        ExperimentReader.Keys,
        job => new SensitivityStudy(job),
        source => new SensitivityReport(source).Sections()
    );

    private const int LeastRuns = 2 * Design.Replicates;
    private const int DefaultRuns = 8192;

    private readonly ConcurrentBag<SobolSampler> idle = [];
    private readonly JobModel model;
    private readonly KeyedGrid grid;
    private readonly Experiment experiment;
    private readonly SobolPlan plan;
    private readonly string[] parameters;
    private readonly string question;

    private SensitivityStudy(Job job)
    {
        model = JobModel.Read(job);
        model.Refuse(setting => setting is ColumnSetting or EstimatedSetting, "sensitivity", "Give a number, a distribution or a grid.");
        var reader = new ExperimentReader(job, model);
        grid = KeyedGrid.Read(model);
        long runs = reader.Runs(LeastRuns, DefaultRuns);
        var setup = model.SetupOf(job.Seed) with { Recorded = reader.Recorded() };
        var design = reader.ReadDesign(setup, "sobol", runs, samples: 2);
        experiment = new Experiment(setup, grid.Grid, null, design, reader.Times("end"));
        plan = new SobolPlan(experiment, runs);
        parameters = [.. experiment.ParameterLaws.Select(NameOf)];
        if (parameters.Length == 0)
        {
            throw reader.Error(
                "parameters",
                "no parameter is drawn once a run, so there is nothing to rank.",
                "Give some a distribution under [parameters]: B = \"uniform(3, 20)\"."
            );
        }

        double indices = (double)experiment.Slots * plan.Inputs;
        if (TotalRuns > Limits.Runs || indices * grid.Cells > Limits.SummaryRows)
        {
            throw reader.Error(
                "runs",
                $"the limits are {Limits.Runs:N0} runs and {Limits.SummaryRows:N0} indices.",
                "Use fewer runs, cells, variables or times."
            );
        }

        reader.RequireMemory((indices * ((100.0 * grid.Cells) + 10_000)) + (experiment.Slots * 25.0 * setup.Lanes));
        question =
            $"Which of {Words.List(ElementLists.Shorten(Program, parameters))} drive the results of {Program.Name}{grid.ForEach()}? "
            + $"A base sample of {runs:N0} ({reader.DesignName("sobol")} design), {TotalRuns:N0} runs in all.";
    }

    private ModelProgram Program => model.Program;

    private double TotalRuns => (double)plan.Runs * grid.Cells * plan.RunsForBase;

    public StudyPreview Preview()
    {
        var chunks = Chunks(NanosecondsForBase());
        return new StudyPreview(
            [question, .. model.Warnings],
            Timing.CoreSeconds(chunks.Chunks, index => Compute(chunks.SpanOf(index))),
            50.0 * grid.Cells * experiment.Slots * plan.RunsForBase
        );
    }

    public StudyResult Run(IStageRunner runner)
    {
        const double LongNanoseconds = 60e9;
        double cost = NanosecondsForBase();
        var chunks = Chunks(cost);
        if (cost * plan.Runs * grid.Cells > LongNanoseconds)
        {
            // Failed runs stop the study, so a long one looks for them before it spends the night.
            var span = chunks.SpanOf(0);
            StopIfFailed(runner.Collect("trying a sample", 1, _ => Compute(span).Failures)[0], span.Runs * plan.RunsForBase);
        }

        var all = runner.Run(
            new Stage<SensitivityPart>(
                "sampling",
                chunks.Chunks,
                chunk => Compute(chunks.SpanOf(chunk.Index)),
                (a, b) => a.Join(b).Closed(plan)
            )
            {
                IsSharded = true,
                Work = (TotalRuns, "runs"),
            }
        );
        StopIfFailed(all.Failures, (long)TotalRuns);
        var indices = new IndexTable(plan, Program, grid, parameters, all.Cells);
        var digest = new SensitivityDigest(indices);
        return new StudyResult([.. indices.Tables()], digest.Build(question))
        {
            Keys = grid.Names,
            Model = Program,
            Counts = new() { ["cells"] = grid.Cells, ["runs"] = (long)TotalRuns },
            Warnings = [.. digest.Warnings(all.LostSlots), .. model.Warnings],
            Details = new JsonObject
            {
                ["variables"] = Words.ToJson(experiment.Variables),
                ["parameters"] = Words.ToJson(parameters),
                ["times"] = experiment.Times.Length,
                ["log_axes"] = Words.ToJson(grid.LogAxes),
            },
        };
    }

    // Values that are drawn together cannot be varied apart, so they are one input: "p", or a row of it as R writes one, "p[Chilko,]".
    private string NameOf(Law law)
    {
        if (law is SingleLaw single)
        {
            return single.Name;
        }

        var element = Program.Elements[law.Targets[0]];
        string[] labels = element.Declaration.LabelsOf(element.Index)[..^1];
        return labels.Length == 0 ? element.Declaration.Name : $"{element.Declaration.Name}[{string.Join(',', labels)},]";
    }

    private double NanosecondsForBase() => plan.RunsForBase * (experiment.NanosecondsForRun() + (6.0 * experiment.Slots));

    private ChunkPlan Chunks(double cost)
    {
        double wanted = ChunkPlan.RunsWanted((double)plan.Runs * grid.Cells, cost);
        return new ChunkPlan(grid.Cells, plan.Runs, experiment.Compiled.Layout.Lanes, wanted, mayJoinCells: false);
    }

    private SensitivityPart Compute(RunSpan span)
    {
        var sampler = idle.TryTake(out var spare) ? spare : new SobolSampler(plan);
        sampler.Begin(span.FirstCell);
        span.InBlocks(sampler.Capacity, (_, cells, runs) => sampler.Add(cells, runs));
        var part = new SensitivityPart([], [], span.Runs, sampler.Sums, sampler.Failures);
        idle.Add(sampler);
        return part.Closed(plan);
    }

    private void StopIfFailed(FailureCount[] failures, long tried)
    {
        if (failures.Length > 0)
        {
            var explained = failures.Select(each => each.Explain(tried, Program.Kind != ModelKind.Static));
            throw new RunFailedException(
                $"Sobol indices need every run, and some failed. {string.Join(' ', explained)}",
                "Narrow the distributions or mend the model, then run it with --fresh."
            );
        }
    }
}
