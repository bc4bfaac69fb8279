using Salmon.Estimation.Summaries;
using Salmon.Models.Language;
using Salmon.Runner.Results;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A simulation's result in a few sentences and a short table.</summary>
internal sealed class SimulateDigest(Summary summary, SimulateJob job, string? baseline)
{
    private const int MostFindings = 3,
        MostRows = 18,
        MostTimes = 7;

    private readonly SimulatePlan plan = summary.Plan;
    private readonly double[] times = summary.Plan.Experiment.Times;
    private readonly IReadOnlyList<string> variables = summary.Plan.Experiment.Variables;

    private bool HasTime => plan.Experiment.Model.Kind != ModelKind.Static;

    public Digest Build(string question, Estimation.Experiments.FailureCount[] failures)
    {
        _ = job;
        long failed = failures.Where(each => !each.IsPartial).Sum(each => each.Count);
        string[] findings =
        [
            .. Enumerable
                .Range(0, Math.Min(MostFindings, variables.Count))
                .Select(variable => plan.Grid.Cells == 1 ? InOneCell(variable) : OverGrid(variable)),
        ];
        return new Digest(
            question,
            failed == 0
                ? findings
                :
                [
                    .. findings,
                    $"These figures leave out {Words.Count(failed, "run")} that failed ({Words.Number(100.0 * failed / plan.TotalRuns, 3)}%).",
                ],
            [Table()]
        );
    }

    private string AtEnd(int variable) => HasTime ? $"At time {times[^1]}, {variables[variable]}" : variables[variable];

    private string InOneCell(int variable)
    {
        int slot = plan.SlotOf(variable, times.Length - 1);
        string Show(double level) => Words.Number(summary.Quantile(0, slot, level), DigitsFor(0, slot));
        string ratio = baseline is null ? "" : $" The mean is {Words.Number(summary.Ratio(0, slot))} times that with {baseline}.";
        return summary.Value(0, slot, SummaryRow.Count) == 0 ? $"{AtEnd(variable)} has no valid value."
            : summary.Value(0, slot, SummaryRow.Min) == summary.Value(0, slot, SummaryRow.Max) ? $"{AtEnd(variable)} is {Show(0.5)}.{ratio}"
            : $"{AtEnd(variable)} has a median of {Show(0.5)} and a mean of {Words.Number(summary.Value(0, slot, SummaryRow.Mean), DigitsFor(0, slot))}; "
                + $"80% of runs lie from {Show(0.1)} to {Show(0.9)}, and 95% from {Show(0.025)} to {Show(0.975)}.{ratio}";
    }

    private string OverGrid(int variable)
    {
        int slot = plan.SlotOf(variable, times.Length - 1);
        double Mean(int cell) => summary.Value(cell, slot, SummaryRow.Mean);
        var valid = Enumerable.Range(0, plan.Grid.Cells).Where(cell => !double.IsNaN(Mean(cell)));
        if (!valid.Any())
        {
            return $"{AtEnd(variable)} has no valid value.";
        }

        (int lowest, int highest) = (valid.MinBy(Mean), valid.MaxBy(Mean));
        int digits = Words.DigitsFor(Mean(lowest), Mean(highest));
        var ratios = valid.Where(_ => baseline is not null).Select(cell => summary.Ratio(cell, slot)).Where(double.IsFinite);
        return Mean(lowest) == Mean(highest)
            ? $"{AtEnd(variable)} {(plan.Runs == 1 ? "is" : "averages")} {Words.Number(Mean(lowest))} throughout the grid."
            : $"{AtEnd(variable)} {(plan.Runs == 1 ? "ranges" : "averages")} from {Words.Number(Mean(lowest), digits)} (with {plan.Grid.Describe(lowest)}) "
                + $"to {Words.Number(Mean(highest), digits)} (with {plan.Grid.Describe(highest)})."
                + (
                    ratios.Any()
                        ? $" That is {Words.Number(ratios.Min())} to {Words.Number(ratios.Max())} times its value with {baseline}."
                        : ""
                );
    }

    private int DigitsFor(int cell, int slot) => Words.DigitsFor(summary.Quantile(cell, slot, 0.025), summary.Quantile(cell, slot, 0.975));

    private DigestTable Table()
    {
        int shown = Math.Min(variables.Count, plan.Grid.Cells == 1 ? MostRows : MostFindings);
        int[] cells = plan.Grid.Sample(MostRows / shown),
            someTimes = Spaced.Indices(times.Length, cells.Length > 1 ? 1 : Math.Min(MostTimes, MostRows / shown));
        double[] levels = plan.Runs == 1 ? [] : [0.025, 0.1, 0.5, 0.9, 0.975];
        string[] If(bool isShown, Func<string> text) => isShown ? [text()] : [];
        string[] Row(int variable, int cell, int time)
        {
            int slot = plan.SlotOf(variable, time),
                digits = DigitsFor(cell, slot);
            return
            [
                variables[variable],
                .. plan.Grid.Labels(cell),
                .. If(HasTime, () => $"{times[time]}"),
                Words.Number(summary.Value(cell, slot, SummaryRow.Mean), digits),
                .. levels.Select(level => Words.Number(summary.Quantile(cell, slot, level), digits)),
                .. If(baseline is not null, () => Words.Number(summary.Ratio(cell, slot))),
            ];
        }

        var rows = from variable in Enumerable.Range(0, shown) from cell in cells from time in someTimes select Row(variable, cell, time);
        return new DigestTable(
            rows.Count() == plan.SummaryRows ? "Summary" : $"Summary ({rows.Count()} of its {plan.SummaryRows:N0} rows)",
            [
                "variable",
                .. plan.Grid.Names,
                .. If(HasTime, () => "time"),
                plan.Runs == 1 ? "value" : "mean",
                .. levels.Select(level => level == 0.5 ? "median" : $"{100 * level}%"),
                .. If(baseline is not null, () => "ratio"),
            ],
            [.. rows]
        );
    }
}
