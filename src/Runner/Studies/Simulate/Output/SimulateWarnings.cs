using Salmon.Estimation.Experiments;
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

    /// <param name="counts">For each variable, and then each metric.</param>
    public static IEnumerable<string> OnUndefined(SimulatePlan plan, long[] counts)
    {
        static IEnumerable<KeyValuePair<string, long>> ByArray(IEnumerable<string> elements, IEnumerable<long> counts) =>
            elements
                .Zip(counts)
                .AggregateBy(each => FitDraws.ArrayOf(each.First), 0L, (sum, each) => sum + each.Second)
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
