using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>Where, along a grid's finest axis, each risk passes the levels at which managers commonly set limits.</summary>
internal sealed class RiskThresholds(Summary summary, int axis)
{
    private const int MostRows = 18;
    private const int MostCrossings = 2;

    private static readonly double[] Levels = [0.05, 0.1, 0.5];

    private readonly string name = summary.Plan.Grid.Grid.Axes[axis].Name;

    public bool HasOneLine => GridLine.CountAlong(summary.Plan.Grid.Grid, axis) == 1;

    /// <summary>"passes 5% at h = 0.31, 10% at h = 0.4 and 50% at h = 0.62", for a grid of one line.</summary>
    public string Sentence(StudyOutcome risk)
    {
        var line = GridLine.Along(summary.Plan.Grid, axis, 1)[0];
        double[] means = MeansAlong(line, risk);
        var crossed = Levels.Where(level => line.Axis.Crossings(means, level).Count > 0).ToList();
        var parts = new List<string>();
        if (crossed.Count > 0)
        {
            var passes = crossed.Select(level => $"{OutcomeWords.Percent(level)} at {name} = {Place(line, means, level)}");
            bool turnsBack = crossed.Exists(level => line.Axis.Crossings(means, level).Count > 1);
            parts.Add($"passes {(turnsBack ? string.Join("; ", passes) : Words.List(passes))}");
        }

        double[] above = [.. Levels.Except(crossed).Where(level => Array.Exists(means, mean => mean >= level))];
        double[] below = [.. Levels.Except(crossed).Except(above)];
        parts.AddRange(above.TakeLast(1).Select(level => $"is never below {OutcomeWords.Percent(level)}"));
        parts.AddRange(below.Take(1).Select(level => $"never reaches {OutcomeWords.Percent(level)}"));
        return string.Join(", and ", parts);
    }

    public DigestTable Table(IReadOnlyList<StudyOutcome> risks)
    {
        int all = GridLine.CountAlong(summary.Plan.Grid.Grid, axis);
        var lines = GridLine.Along(summary.Plan.Grid, axis, Math.Max(1, MostRows / risks.Count));
        string[] Row(StudyOutcome risk, GridLine line)
        {
            double[] means = MeansAlong(line, risk);
            return [risk.Name, line.Others, .. Levels.Select(level => Place(line, means, level))];
        }

        string some = lines.Count < all ? $" ({lines.Count} of {all:N0} cases)" : "";
        return new DigestTable(
            $"The {name} at which each risk passes a level{some}",
            ["risk", "with", .. Levels.Select(level => OutcomeWords.Percent(level))],
            [.. from risk in risks from line in lines select Row(risk, line)]
        );
    }

    private static string Place(GridLine line, double[] means, double level)
    {
        var crossings = line.Axis.Crossings(means, level);
        if (crossings.Count == 0)
        {
            return Array.Exists(means, mean => mean >= level) ? "always above" : "never";
        }

        int digits = Math.Max(3, Words.DigitsFor(line.Axis.Places[0], line.Axis.Places[^1]) - 1);
        string Show(double place) => Words.Number(place, digits);
        return crossings.Count <= MostCrossings
            ? string.Join(" and ", crossings.Select(Show))
            : $"{Show(crossings[0])} to {Show(crossings[^1])}, back and forth";
    }

    private double[] MeansAlong(GridLine line, StudyOutcome risk) => Array.ConvertAll(line.Cells, cell => summary.Mean(cell, risk.Slot));
}
