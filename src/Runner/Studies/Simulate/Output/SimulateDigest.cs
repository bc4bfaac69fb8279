using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;
using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A simulation's result in a few sentences and short tables.</summary>
/// <param name="baseline">The words for <c>relative_to</c>, if the job has it.</param>
internal sealed class SimulateDigest(Summary summary, OutcomeList outcomes, YieldDigest? yields, string? baseline)
{
    private const int MostAmounts = 3;
    private const int MostRisks = 3;
    private const int ProfileRows = 11;
    private const int DecisionRows = 36;

    private readonly SimulatePlan plan = summary.Plan;
    private readonly OutcomeWords words = new(summary);
    private readonly DigestTables tables = new(summary);
    private readonly RiskThresholds? thresholds = GridLine.FinestAxis(summary.Plan.Grid.Grid) is { } axis
        ? new(summary, axis)
        : null;

    /// <summary>Whether the study compares choices, so that its table of them matters more than any chart.</summary>
    public bool IsDecision => plan.Grid.Cells > 1 && (outcomes.Metrics.Length > 0 || plan.Grid.Grid.Scenarios is not null);

    private StudyOutcome[] Featured
    {
        get
        {
            // Beside a risk, the catch is what it is traded against.
            var amounts = outcomes
                .Main.Where(each => !each.IsRisk)
                .OrderByDescending(each => TradeOff.IsCatch(each) && plan.Grid.Cells > 1);
            return
            [
                .. outcomes.Main.Intersect(
                    amounts.Take(MostAmounts).Concat(outcomes.Main.Where(each => each.IsRisk).Take(MostRisks))
                ),
            ];
        }
    }

    public Digest Build(string question, FailureCount[] failures)
    {
        var findings = yields?.Findings() ?? Featured.Select(Finding);
        return new Digest(question, [.. findings, .. Omissions(failures)], [.. Tables()]);
    }

    private List<DigestTable> Tables()
    {
        if (yields is not null)
        {
            return [yields.Table() ?? tables.Decisions(outcomes.Variables, "The profile", ProfileRows).First()];
        }

        List<DigestTable> shown = IsDecision ? [.. tables.Decisions(outcomes.Main, "Decision table", DecisionRows)] : [];
        StudyOutcome[] single = Array.FindAll(Featured, outcome => !outcome.IsArray);
        if (thresholds is { HasOneLine: false } && Array.FindAll(single, outcome => outcome.IsRisk) is [_, ..] risks)
        {
            shown.Add(thresholds.Table(risks));
        }

        if (
            plan.Grid.Groups > 1
            && plan.Grid.Grid.CellsInGroup > 1
            && Array.FindAll(single, outcome => !outcome.IsRisk) is [_, ..] amounts
        )
        {
            shown.Add(tables.HighestByGroup(amounts));
        }

        if (!IsDecision)
        {
            shown.Add(
                outcomes.Metrics.Length > 0 ? tables.Metrics(outcomes.Metrics) : tables.Sample(outcomes.WithoutArraysOfNoise)
            );
        }

        return shown;
    }

    private IEnumerable<string> Omissions(FailureCount[] failures)
    {
        string Count(bool isPartial)
        {
            long runs = failures.Where(each => each.IsPartial == isPartial).Sum(each => each.Count);
            return runs == 0 ? "" : $"{Words.Count(runs, "run")} ({Words.Number(100.0 * runs / plan.TotalRuns, 3)}%)";
        }

        if (Count(isPartial: false) is [_, ..] stopped)
        {
            yield return $"These figures leave out {stopped} that failed.";
        }

        if (Count(isPartial: true) is [_, ..] partial)
        {
            yield return $"Something was undefined in {partial}. Each figure leaves out only the runs in which its own variable was.";
        }
    }

    private string Finding(StudyOutcome outcome)
    {
        string subject =
            plan.HasTime && !outcome.IsMetric ? $"At time {plan.Experiment.Times[^1]}, {outcome.Name}" : outcome.Name;
        var places = Enumerable
            .Range(0, plan.Grid.Cells)
            .SelectMany(_ => outcome.Slots, (cell, slot) => (Cell: cell, Slot: slot));
        var valid = places.Where(place => !double.IsNaN(summary.Mean(place.Cell, place.Slot)));
        if (!valid.Any())
        {
            return $"{subject} has no valid value.";
        }

        if (plan.Grid.Cells == 1 && !outcome.IsArray)
        {
            return $"{subject} {(outcome.IsRisk ? Chance(outcome) : Spread(outcome.Slot))}.{RatioInOneCell(outcome.Slot)}";
        }

        var lowest = valid.MinBy(place => summary.Mean(place.Cell, place.Slot));
        var highest = valid.MaxBy(place => summary.Mean(place.Cell, place.Slot));
        string passing =
            outcome is { IsRisk: true, IsArray: false } && thresholds is { HasOneLine: true }
                ? $" It {thresholds.Sentence(outcome)}."
                : "";
        return $"{subject} {Extremes(outcome, lowest, highest)}.{passing}{RatiosOverGrid(valid)}";
    }

    private string Chance(StudyOutcome risk)
    {
        if (risk.Kind == OutcomeKind.ShareOfTime)
        {
            return $"holds {words.Mean(risk, 0, risk.Slot)} of the time, on average";
        }

        string runs = Words.Count((long)summary.Value(0, risk.Slot, SummaryRow.Count), "run");
        return words.Unseen(risk, 0, risk.Slot) is { } bound
            ? $"is 1 in {(summary.Mean(0, risk.Slot) == 0 ? "none" : "every one")} of {runs}, so with 95% confidence its chance is {bound}"
            : $"has a chance of {words.WithError(risk, 0, risk.Slot)}";
    }

    private string Spread(int slot)
    {
        int digits = tables.DigitsFor(0, slot);
        string At(double level) => Words.Number(summary.Quantile(0, slot, level), digits);
        return summary.Value(0, slot, SummaryRow.Min) == summary.Value(0, slot, SummaryRow.Max)
            ? $"is {At(0.5)}"
            : $"has a median of {At(0.5)} and a mean of {Words.Number(summary.Mean(0, slot), digits)}; "
                + $"80% of runs lie from {At(0.1)} to {At(0.9)}, and 95% from {At(0.025)} to {At(0.975)}";
    }

    private string Extremes(StudyOutcome outcome, (int Cell, int Slot) lowest, (int Cell, int Slot) highest)
    {
        double least = summary.Mean(lowest.Cell, lowest.Slot);
        double most = summary.Mean(highest.Cell, highest.Slot);
        string Value((int Cell, int Slot) place) => words.Mean(outcome, place.Cell, place.Slot, Words.DigitsFor(least, most));
        string Where((int Cell, int Slot) place)
        {
            string element = outcome.IsArray ? $"for {plan.NameOf(place.Slot)}" : "";
            return plan.Grid.Cells == 1 ? element : $"{element} with {plan.Grid.Describe(place.Cell)}".TrimStart();
        }

        string verb = outcome.Kind switch
        {
            OutcomeKind.Event => "has a chance of",
            _ => plan.Runs == 1 ? "is" : "averages",
        };
        if (least == most)
        {
            return $"{verb} {Value(lowest)} {(plan.Grid.Cells == 1 ? "for every label" : "throughout the grid")}";
        }

        return outcome.Kind switch
        {
            OutcomeKind.Event =>
                $"is least likely {Where(lowest)} ({Value(lowest)}), and most {Where(highest)} ({Value(highest)})",
            OutcomeKind.ShareOfTime =>
                $"holds least often {Where(lowest)} ({Value(lowest)} of the time), and most {Where(highest)} ({Value(highest)})",
            _ => $"is highest {Where(highest)}, where it {verb} {Value(highest)}, and lowest {Where(lowest)} ({Value(lowest)})",
        };
    }

    private string RatioInOneCell(int slot) =>
        baseline is null ? "" : $" The mean is {Words.Number(summary.Ratio(0, slot))} times that with {baseline}.";

    private string RatiosOverGrid(IEnumerable<(int Cell, int Slot)> places)
    {
        double[] ratios = baseline is null
            ? []
            : [.. places.Select(place => summary.Ratio(place.Cell, place.Slot)).Where(double.IsFinite)];
        return ratios.Length == 0 || ratios.Min() == ratios.Max()
            ? ""
            : $" That is {Words.Number(ratios.Min())} to {Words.Number(ratios.Max())} times its value with {baseline}.";
    }
}
