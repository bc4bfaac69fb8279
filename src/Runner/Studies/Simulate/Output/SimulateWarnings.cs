using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;
using Salmon.Models.Language;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

internal static class SimulateWarnings
{
    // Each element of a large array can fail under its own name.
    private const int MostKindsOfFailure = 8;

    private const int SweepsWorthAWord = 3;

    public static IEnumerable<string> OnPlan(Job job, SimulatePlan plan)
    {
        bool isRandom = plan.Experiment.IsRandom || job["draws"] is not null;
        if (isRandom && plan.Runs == 1)
        {
            yield return "Parameters are drawn at random, but there is only one run. For bands, set runs = 10_000 or more.";
        }

        if (!isRandom && plan.Runs > 1)
        {
            yield return "Nothing is drawn at random, so the runs are all the same.";
        }

        if (plan.Sweeps >= SweepsWorthAWord)
        {
            yield return $"So much is recorded that the runs are made {plan.Sweeps:N0} times over, to stay within memory. "
                + "With at = \"end\", or a shorter list in `record`, the study is much quicker.";
        }

        if (job["design"]?.AsText() is "lhs" or "sobol" && plan.Experiment.Design is null)
        {
            yield return "The design has no effect: it spreads the parameters drawn once a run from a distribution, and there are none.";
        }
    }

    public static IEnumerable<string> OnFailures(SimulatePlan plan, FailureCount[] failures)
    {
        bool hasOthers = plan.Experiment.Variables.Count + plan.Experiment.Metrics.Count > 1;
        FailureCount[] shown =
            failures.Length <= MostKindsOfFailure
                ? failures
                : [.. failures.OrderByDescending(each => each.Count).Take(MostKindsOfFailure)];
        foreach (var failure in shown)
        {
            string rest =
                failure.IsPartial && hasOthers ? " Those runs still count for every variable that is defined in them." : "";
            yield return failure.Explain(plan.TotalRuns, plan.HasTime) + rest;
        }

        if (shown.Length < failures.Length)
        {
            long others = failures.Sum(each => each.Count) - shown.Sum(each => each.Count);
            yield return $"{Words.Count(others, "more run")} failed in {Words.Count(failures.Length - shown.Length, "other way")}. "
                + "The table runs gives the status of each kept run.";
        }
    }

    /// <summary>For each risk, or other metric with limits, how much the runs that failed before it was decided could change it.</summary>
    public static IEnumerable<string> OnUndecided(Summary summary)
    {
        var plan = summary.Plan;
        var gaps =
            from metric in plan.Experiment.Metrics.Index()
            where metric.Item.Kind is not (MetricKind.Sum or MetricKind.Sd)
            let slot = plan.SlotOfMetric(metric.Index)
            from cell in Enumerable.Range(0, plan.Grid.Cells)
            let count = summary.Value(cell, slot, SummaryRow.Count)
            where count > 0 && count < plan.Runs
            let range = plan.Experiment.Reachable.Of(metric.Item.Source)
            where double.IsFinite(range.High - range.Low)
            select (metric.Item.Name, Cell: cell, Left: plan.Runs - (long)count, Sum: count * summary.Mean(cell, slot), Range: range);
        foreach (var array in gaps.GroupBy(gap => ElementName.ArrayOf(gap.Name)))
        {
            var worst = array.MaxBy(gap => gap.Left);
            string MeanWith(double value) => Words.Number((worst.Sum + (worst.Left * value)) / plan.Runs);
            string cell = plan.Grid.Names.Length == 0 ? "" : $" with {plan.Grid.Describe(worst.Cell)}, the worst cell";
            yield return $"The metric {worst.Name} leaves out {Words.Count(worst.Left, "run")} that failed before it was decided{cell}. "
                + $"Over all the runs, its mean is from {MeanWith(worst.Range.Low)} to {MeanWith(worst.Range.High)}.";
        }
    }

    /// <param name="counts">For each variable, and then each metric.</param>
    public static IEnumerable<string> OnUndefined(SimulatePlan plan, long[] counts)
    {
        static IEnumerable<KeyValuePair<string, long>> ByArray(IEnumerable<string> elements, IEnumerable<long> counts) =>
            elements
                .Zip(counts)
                .AggregateBy(each => ElementName.ArrayOf(each.First), 0L, (sum, each) => sum + each.Second)
                .Where(each => each.Value > 0);

        var variables = plan.Experiment.Variables;
        foreach (var (name, count) in ByArray(variables, counts))
        {
            yield return $"{name} was undefined {Words.Count(count, "time")} in runs that went on. "
                + "The summary's count leaves those values out.";
        }

        foreach (
            var (name, count) in ByArray(plan.Experiment.Metrics.Select(metric => metric.Name), counts.Skip(variables.Count))
        )
        {
            yield return $"The metric {name} was undefined {Words.Count(count, "time")}, "
                + "as its expression was at some time. Its count leaves those runs out.";
        }
    }
}
