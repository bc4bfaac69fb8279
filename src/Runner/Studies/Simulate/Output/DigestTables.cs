using Salmon.Runner.Results;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>The short tables of a simulation's digest.</summary>
internal sealed class DigestTables(Summary summary)
{
    private const int MostRows = 18;
    private const int MostTimes = 7;
    private const int MostVariablesOnGrid = 3;
    private const int MostDecisionRows = 60;
    private const int MostDecisionColumns = 12;
    private const int ColumnsInTable = 4;

    // An array with more elements than this has one column, for their range.
    private const int MostElementColumns = 3;

    private static readonly double[] Levels = [0.025, 0.1, 0.5, 0.9, 0.975];

    private readonly SimulatePlan plan = summary.Plan;
    private readonly OutcomeWords words = new(summary);

    private string Error => plan.Runs > 1 ? ", ± its Monte Carlo standard error" : "";

    private double[] ShownLevels => plan.Runs == 1 ? [] : Levels;

    private IEnumerable<string> LevelNames => ShownLevels.Select(level => level == 0.5 ? "median" : $"{100 * level}%");

    /// <summary>The cells down the side, and the mean of each outcome across.</summary>
    public IEnumerable<DigestTable> Decisions(StudyOutcome[] outcomes, string name, int mostOnGrid)
    {
        int[] cells = plan.Grid.Sample(plan.Grid.Grid.Axes is [{ Scenarios: not null }] ? MostDecisionRows : mostOnGrid);
        StudyOutcome[] columns =
        [
            .. outcomes
                .SelectMany(each => each.Slots.Length <= MostElementColumns ? each.Elements(plan) : [each])
                .Take(MostDecisionColumns),
        ];
        string when = outcomes[0].IsMetric || !plan.HasTime ? "" : $" at time {plan.Experiment.Times[^1]}";
        string some = cells.Length < plan.Grid.Cells ? $" ({cells.Length} of {plan.Grid.Cells:N0} rows)" : "";
        string title = $"{name}{some}: each {(plan.Runs > 1 ? "mean over the runs" : "value")}{when}{Error}";
        foreach (var part in columns.Chunk(ColumnsInTable))
        {
            var headers = part.Select(outcome =>
                outcome.IsArray ? $"{outcome.Name} (range of {outcome.Slots.Length:N0})" : outcome.Name
            );
            var rows = cells.Select(cell =>
                (string[])[.. plan.Grid.Labels(cell), .. part.Select(outcome => Entry(outcome, cell))]
            );
            yield return new DigestTable(title, [.. plan.Grid.Names, .. headers], [.. rows]);
            title = $"{name}, continued";
        }
    }

    /// <summary>For a study of one cell.</summary>
    public DigestTable Metrics(StudyOutcome[] metrics)
    {
        var elements = metrics
            .SelectMany(metric => Some([.. metric.Elements(plan)], Math.Max(1, MostRows / metrics.Length)))
            .ToList();
        string[] Row(StudyOutcome metric)
        {
            string Quantile(double level) =>
                metric.Kind switch
                {
                    OutcomeKind.Event => "",
                    OutcomeKind.ShareOfTime => OutcomeWords.Percent(summary.Quantile(0, metric.Slot, level)),
                    _ => Words.Number(summary.Quantile(0, metric.Slot, level), DigitsFor(0, metric.Slot)),
                };
            return [metric.Name, words.WithError(metric, 0, metric.Slot), .. ShownLevels.Select(Quantile)];
        }

        int all = plan.Experiment.Metrics.Count;
        string title = elements.Count < all ? $"Metrics ({elements.Count} of {all:N0})" : "Metrics";
        return new DigestTable(
            plan.Runs > 1 ? $"{title}: each mean{Error}" : title,
            ["metric", plan.Runs == 1 ? "value" : "mean", .. LevelNames],
            [.. elements.Select(Row)]
        );
    }

    /// <summary>For each group of a fit, the cell in which each outcome has its highest mean.</summary>
    public DigestTable HighestByGroup(IReadOnlyList<StudyOutcome> outcomes)
    {
        var grid = plan.Grid;
        int keys = grid.GroupKeys.Count;
        string Highest(StudyOutcome outcome, int group)
        {
            var cells = Enumerable.Range(group * grid.Grid.CellsInGroup, grid.Grid.CellsInGroup).ToArray();
            int best = cells[AxisCurve.PeakOf(Array.ConvertAll(cells, cell => summary.Mean(cell, outcome.Slot)))];
            return double.IsNaN(summary.Mean(best, outcome.Slot)) ? "–" : string.Join(", ", grid.Labels(best)[keys..]);
        }

        int[] groups = Spaced.Indices(grid.Groups, MostDecisionRows);
        string[] Row(int group) =>
            [.. grid.Labels(group * grid.Grid.CellsInGroup)[..keys], .. outcomes.Select(each => Highest(each, group))];
        return new DigestTable(
            $"The {Words.List(grid.Names[keys..])} with which each outcome is highest",
            [.. grid.Names[..keys], .. outcomes.Select(outcome => outcome.Name)],
            [.. groups.Select(Row)]
        );
    }

    /// <summary>Some rows of <c>summary</c>, from across its variables, cells and times.</summary>
    public DigestTable Sample(StudyOutcome[] outcomes)
    {
        double[] times = plan.Experiment.Times;
        int room = plan.Grid.Cells == 1 ? MostRows : MostVariablesOnGrid;
        int singles = outcomes.Count(outcome => !outcome.IsArray);
        int elementsEach = Math.Max(1, (room - singles) / Math.Max(1, outcomes.Length - singles));
        int[] variables =
        [
            .. outcomes
                .SelectMany(outcome => Some(outcome.Slots, elementsEach))
                .Take(room)
                .Select(slot => slot / times.Length)
                .Order(),
        ];
        int[] cells = plan.Grid.Sample(MostRows / variables.Length);
        int[] someTimes = Spaced.Indices(times.Length, cells.Length > 1 ? 1 : Math.Min(MostTimes, MostRows / variables.Length));
        bool hasRatio = summary.BaselineMean is not null;
        string[] Row(int variable, int cell, int time)
        {
            int slot = plan.SlotOf(variable, time);
            int digits = DigitsFor(cell, slot);
            return
            [
                plan.NameOf(slot),
                .. plan.Grid.Labels(cell),
                .. OnlyIf(plan.HasTime, $"{times[time]}"),
                Words.Number(summary.Mean(cell, slot), digits),
                .. ShownLevels.Select(level => Words.Number(summary.Quantile(cell, slot, level), digits)),
                .. hasRatio ? OnlyIf(true, Words.Number(summary.Ratio(cell, slot))) : [],
            ];
        }

        string[][] rows =
        [
            .. from variable in variables from cell in cells from time in someTimes select Row(variable, cell, time),
        ];
        return new DigestTable(
            rows.Length == plan.SummaryRows ? "Summary" : $"Summary ({rows.Length} of its {plan.SummaryRows:N0} rows)",
            [
                "variable",
                .. plan.Grid.Names,
                .. OnlyIf(plan.HasTime, "time"),
                plan.Runs == 1 ? "value" : "mean",
                .. LevelNames,
                .. OnlyIf(hasRatio, "ratio"),
            ],
            rows
        );
    }

    public int DigitsFor(int cell, int slot) =>
        Words.DigitsFor(summary.Quantile(cell, slot, Levels[0]), summary.Quantile(cell, slot, Levels[^1]));

    private static string[] OnlyIf(bool isShown, string text) => isShown ? [text] : [];

    private static IEnumerable<T> Some<T>(T[] items, int most) =>
        Spaced.Indices(items.Length, most).Select(index => items[index]);

    private string Entry(StudyOutcome outcome, int cell)
    {
        int[] valid = Array.FindAll(outcome.Slots, slot => !double.IsNaN(summary.Mean(cell, slot)));
        if (valid.Length <= 1)
        {
            return words.WithError(outcome, cell, valid.FirstOrDefault(outcome.Slot));
        }

        int lowest = valid.MinBy(slot => summary.Mean(cell, slot));
        int highest = valid.MaxBy(slot => summary.Mean(cell, slot));
        return $"{words.Mean(outcome, cell, lowest, 3)} to {words.Mean(outcome, cell, highest, 3)}";
    }
}
