using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>Runs a model over a grid and random draws, and summarises the distribution of each variable at each time.</summary>
internal sealed class SimulateStudy : IStudy
{
    public static readonly StudyKind Kind = new(
        "simulate",
        [.. ExperimentReader.Keys, "relative_to", "draws", "keep_runs", "keep_paths", "quantiles"],
        job => new SimulateStudy(job),
        source => new SimulateReport(source).Sections()
    );

    private readonly SimulatePlan plan;
    private readonly Baseline? baseline;
    private readonly string question,
        design;
    private readonly List<string> warnings;

    private SimulateStudy(Job job)
    {
        var model = JobModel.Read(job);
        model.Refuse(setting => setting is ColumnSetting or EstimatedSetting, "simulate", "Give a number, a distribution or a grid.");
        var fit = FitDraws.Read(job, model);
        plan = SimulatePlan.Read(job, model, fit);
        baseline = Baseline.Read(job, model, plan);
        design = plan.Experiment.Design is null ? "random" : job["design"]!.AsText();
        question = SimulateDigest.Question(plan, fit?.Description, design);
        warnings = [.. model.Warnings, .. fit?.Warnings ?? []];
        bool isRandom = plan.Experiment.Kernels is not null || job["draws"] is not null;
        if (isRandom != plan.Runs > 1)
        {
            warnings.Add(
                isRandom
                    ? "Parameters are drawn at random, but there is only one run. For bands, set runs = 10_000 or more."
                    : "Nothing is drawn at random, so the runs are all the same."
            );
        }

        if (job["design"]?.AsText() is "lhs" or "sobol" && plan.Experiment.Design is null)
        {
            warnings.Add("The design has no effect: it spreads the parameters drawn once a run from a distribution, and there are none.");
        }
    }

    public StudyPreview Preview()
    {
        const double WritingSeconds = 20e-9;
        var sample = plan with { KeptRuns = plan.KeptRuns with { Count = 0 }, KeptPaths = plan.KeptPaths with { Count = 0 } };
        double kept = (plan.KeptRuns.Count * plan.KeptRuns.ValuesEach) + (plan.KeptPaths.Count * plan.KeptPaths.ValuesEach);
        double values = kept + (plan.SummaryRows * (plan.Levels.Length + 8.0));
        var chunks = sample.Chunks();
        return new StudyPreview(
            [
                question,
                $"It writes {Words.Count(plan.SummaryRows, "row")} of summary, {Words.Count(plan.KeptRuns.Count, "run")} and {Words.Count(plan.KeptPaths.Count, "path")}.",
                .. warnings,
            ],
            Timing.CoreSeconds(chunks.Chunks, index => Compute(sample, chunks.SpanOf(index), null)) + (values * WritingSeconds),
            values * 5
        );
    }

    public StudyResult Run(IStageRunner runner)
    {
        var all = Run(runner, plan, "simulating", isSharded: true);
        var summary = new Summary(plan, all.Summaries);
        var extra = baseline?.Extra is { } extraPlan ? Run(runner, extraPlan, "baseline", isSharded: false) : null;
        summary.BaselineMean = baseline?.MeansIn(extra is null ? summary : new Summary(baseline.Extra!, extra.Summaries), plan.Grid.Grid);
        var experiment = plan.Experiment;
        long failed = all.Failures.Sum(each => each.Count);
        bool hasTime = experiment.Model.Kind != ModelKind.Static;
        ResultTable Kept(string name, Table[] pieces) =>
            new(name, [Table.Concat([new KeptRows(plan, name, null, 0).ToTable(), .. pieces])]) { IsFolder = true };
        return new StudyResult(
            [new ResultTable("summary", summary.Batches()), Kept(KeptRows.RunsTable, all.Runs), Kept(KeptRows.PathsTable, all.Paths)],
            new SimulateDigest(summary, baseline?.Describe()).Build(question, failed)
        )
        {
            Keys = plan.Grid.Names,
            Model = experiment.Model,
            Counts = new()
            {
                ["cells"] = plan.Grid.Cells,
                ["runs"] = plan.TotalRuns,
                ["failed_runs"] = failed,
            },
            Warnings =
            [
                .. all.Failures.Select(failure => failure.Explain(plan.TotalRuns, hasTime)),
                .. extra?.Failures.Select(failure => $"In the baseline, {failure.Explain(baseline!.Extra!.TotalRuns, hasTime)}") ?? [],
                .. experiment
                    .Variables.Zip(all.Undefined)
                    .Where(each => each.Second > 0)
                    .Select(each =>
                        $"{each.First} was undefined {Words.Count(each.Second, "time")} before the end, in runs that went on. The summary's count leaves those values out."
                    ),
                .. warnings,
            ],
            Details = new JsonObject
            {
                ["variables"] = Words.ToJson(experiment.Variables),
                ["times"] = experiment.Times.Length,
                ["runs"] = plan.Runs,
                ["run_draws"] = Words.ToJson(experiment.DrawnOnce),
                ["step_draws"] = Words.ToJson(experiment.StepDraws.Select(draw => draw.Name)),
                ["log_axes"] = Words.ToJson(plan.Grid.LogAxes),
                ["design"] = design,
            },
        };
    }

    private static SimulatePart Compute(SimulatePlan plan, RunSpan span, IChunk? chunk) =>
        plan.Experiment.With(block => new SimulateChunk(plan, span, block, chunk).Run());

    private static SimulatePart Run(IStageRunner runner, SimulatePlan plan, string name, bool isSharded)
    {
        var chunks = plan.Chunks();
        return runner.Run(
            new Stage<SimulatePart>(
                name,
                chunks.Chunks,
                chunk => Compute(plan, chunks.SpanOf(chunk.Index), chunk),
                (a, b) => a.Join(b, plan)
            )
            {
                IsSharded = isSharded,
                Work = (plan.TotalRuns, "runs"),
            }
        );
    }
}
