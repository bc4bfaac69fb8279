using Salmon.Estimation.Summaries;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// <c>until</c>: how well some means must be known. Each trial is a whole study of its own, and its size follows from
/// the results of the one before. So the study stops at the same run however it is computed, and gives what a job with
/// that many runs would give.
/// </summary>
internal sealed class Precision
{
    public const long MostRunsByDefault = 10_000_000;

    private const long FirstTrial = 1000;

    // Until its variance is known to about this share, a trial only says that a larger one is needed.
    private const double TrustedError = 0.1;
    private const int TrialGrowth = 8;

    // Trials stay small beside the study that they plan, and none falls just short of it.
    private const int LargestLeap = 64;
    private const double StandardErrorsOfMargin = 3;
    private const double LeastMargin = 1.05;

    // After n runs with no event, its chance may still be 3 / n: the rule of three (Hanley and Lippman-Hand, 1983).
    private const double UnseenEvents = 3;

    private readonly List<Goal> goals = [];

    private Precision() { }

    public string Description => Words.List(goals.DistinctBy(goal => goal.Entry).Select(goal => $"{goal.MeanSe} for {goal.Entry.Key}"));

    /// <summary>Null if the job has none.</summary>
    public static Precision? Read(Job job, SimulatePlan plan)
    {
        if (job["until"] is not { } until)
        {
            return null;
        }

        const string Example = "Name a variable or a metric, and the standard error that its mean may have: until = { ever_low = 0.001 }";
        if (!until.IsTable || !until.AsTable().Entries.Any())
        {
            throw until.Error("until names nothing to wait for.", Example);
        }

        var precision = new Precision();
        foreach (var entry in until.AsTable().Entries)
        {
            double meanSe =
                entry.AsNumber() > 0
                    ? entry.AsNumber()
                    : throw entry.Error($"no number of runs gives a mean_se of {entry.Shown}.", Example);
            precision.goals.AddRange(SlotsNamedBy(entry, plan).Select(slot => new Goal(entry, slot, meanSe)));
        }

        return precision;
    }

    public static long FirstRuns(long most) => Math.Min(FirstTrial, most);

    /// <summary>The runs of the next trial, and whether it is expected to be the last; null if this one is enough.</summary>
    public (long Runs, bool IsLikelyLast)? Next(Summary summary, long most)
    {
        long runs = summary.Plan.Runs;
        var unmet = Judge(summary).Where(verdict => verdict.RunsNeeded > runs).ToList();
        if (unmet.Count == 0 || runs == most)
        {
            return null;
        }

        double needed = unmet.Max(verdict => verdict.RunsNeeded * Math.Max(LeastMargin, 1 + (StandardErrorsOfMargin * verdict.Doubt)));
        bool isTrusted = unmet.TrueForAll(verdict => verdict.Doubt <= TrustedError);
        double next =
            Math.Min(needed, most) <= (double)runs * (isTrusted ? LargestLeap : TrialGrowth) ? needed : (double)runs * TrialGrowth;
        long rounded = Math.Min(most, RoundedUp(Math.Min(next, most)));
        return (rounded, rounded == most || (isTrusted && rounded >= needed));
    }

    /// <summary>One for each name whose goal the study did not reach.</summary>
    public IEnumerable<string> Warnings(Summary summary)
    {
        foreach (var verdicts in Judge(summary).GroupBy(verdict => verdict.Goal.Entry.Key))
        {
            var worst = verdicts.MaxBy(verdict => verdict.RunsNeeded);
            if (worst.RunsNeeded > summary.Plan.Runs)
            {
                string state =
                    worst.MeanSe > 0
                        ? $"has a mean_se of {Words.Number(worst.MeanSe, 2)}"
                        : "has not varied yet, which does not show that it cannot";
                yield return $"After all {summary.Plan.Runs:N0} runs, {verdicts.Key} {state}. A mean_se of {worst.Goal.MeanSe} "
                    + $"would take about {Words.Number(worst.RunsNeeded, 2)} runs; raise `runs` to allow that.";
            }
        }

        var unjudged = goals.Select(goal => goal.Entry.Key).Except(Judge(summary).Select(verdict => verdict.Goal.Entry.Key));
        foreach (string name in unjudged)
        {
            yield return $"{name} was undefined in every run, so `until` could not wait for it.";
        }
    }

    // Two digits are easier to quote, and to type into a job.
    private static long RoundedUp(double runs)
    {
        long unit = 1;
        while (runs > 100 * unit)
        {
            unit *= 10;
        }

        return (long)Math.Ceiling(runs / unit) * unit;
    }

    private static List<int> SlotsNamedBy(JobValue entry, SimulatePlan plan)
    {
        var experiment = plan.Experiment;
        string name = plan.Program.ElementNamed(entry.Key);
        bool IsNamed(string element) => element == name || element.StartsWith($"{name}[", StringComparison.Ordinal);
        List<int> slots = [.. Enumerable.Range(0, plan.Slots).Where(slot => IsNamed(plan.NameOf(slot)))];
        if (slots.Count > 0)
        {
            return slots;
        }

        var names = experiment.Variables.Concat(experiment.Metrics.Select(metric => metric.Name)).Select(each => ElementName.ArrayOf(each));
        bool isUnrecorded =
            plan.Program.Recordable.Any(variable => variable.Name == ElementName.ArrayOf(name))
            && !names.Contains(ElementName.ArrayOf(name));
        throw entry.Error(
            $"until names \"{entry.Key}\", which is neither a recorded variable nor a metric.",
            isUnrecorded ? "Add it to `record`." : Spelling.Suggest(name, names.Distinct())
        );
    }

    private IEnumerable<Verdict> Judge(Summary summary) =>
        from goal in goals
        from cell in Enumerable.Range(0, summary.Plan.Grid.Cells)
        where summary.Value(cell, goal.Slot, SummaryRow.Count) > 0
        select Judge(goal, statistic => summary.Value(cell, goal.Slot, statistic), summary.Plan.Runs);

    private static Verdict Judge(Goal goal, Func<int, double> statistic, long runs)
    {
        double count = statistic(SummaryRow.Count);
        double mean = statistic(SummaryRow.Mean);
        double sd = statistic(SummaryRow.Sd);
        double meanSe = sd > 0 ? statistic(SummaryRow.MeanSe) : 0;
        double farthest = Math.Max(statistic(SummaryRow.Max) - mean, mean - statistic(SummaryRow.Min));

        // The variance of the mean falls as 1 / n, and that of a few unseen events, as large as the largest seen or else 1, as 1 / n².
        double seen = meanSe / goal.MeanSe;
        double unseen = (sd > 0 ? farthest : 1) / count / goal.MeanSe;
        double half = seen * seen / 2;
        double growth = half + Math.Sqrt((half * half) + (UnseenEvents * unseen * unseen));

        // The farthest value's share of the sum of squares bounds the squared relative error of the variance. For a
        // risk it is 1 / events.
        double doubt = sd > 0 ? farthest / (sd * Math.Sqrt(count)) : 0;
        return new Verdict(goal, meanSe, runs * growth, sd > 0 ? doubt : 2 * TrustedError);
    }

    private sealed record Goal(JobValue Entry, int Slot, double MeanSe);

    /// <param name="Doubt">The relative error of <paramref name="RunsNeeded"/>.</param>
    private readonly record struct Verdict(Goal Goal, double MeanSe, double RunsNeeded, double Doubt);
}
