using System.Text.Json.Nodes;
using OxyPlot;
using Salmon.Runner.Reports.Charts;

namespace Salmon.Runner.Studies.Forecast.Output;

/// <summary>How each method did in the backtest, from the ranking in the manifest.</summary>
internal sealed class SkillCharts(JsonNode? storedRanking, string headline)
{
    private const int MostMethods = 30;
    private const double HalfBar = 0.32;

    private readonly JsonObject[] ranking = [.. storedRanking?.AsArray().OfType<JsonObject>().Take(MostMethods) ?? []];

    private string[] Names => [.. ranking.Select(entry => $"{entry["method"]}")];

    public IEnumerable<Chart> All()
    {
        if (!Has("error_vs_last") && !Has("mape"))
            yield break;

        yield return Errors();
        yield return Coverage();
        if (Has("below_q10"))
            yield return Tails();
    }

    private double[] Score(string name, double factor = 1) => [.. ranking.Select(entry => factor * ((double?)entry[name] ?? double.NaN))];

    private bool Has(string name) => Array.Exists(Score(name), double.IsFinite);

    private Chart ByMethod(string title, string axis) => new(title, new Scale(axis, Spacing.Linear), Scale.Of("", Names));

    private Chart Errors()
    {
        bool isRelative = Has("error_vs_last");
        double[] errors = Score(isRelative ? "error_vs_last" : "mape");
        string[] names = Names;
        Box Bar(int row) => new(0, errors[row], row - HalfBar, row + HalfBar);
        Box[] Bars(bool isChosen) => [.. Enumerable.Range(0, names.Length).Where(row => (names[row] == headline) == isChosen).Select(Bar)];
        string axis = isRelative ? "Mean log error, over that of repeating the last cycle" : "Mean absolute error (%)";
        var chart = ByMethod("Error: shorter is better", axis)
            .Boxes(Bars(true), Palette.Blue, "Drawn above")
            .Boxes(Bars(false), Palette.Grey);
        return isRelative ? chart.Rule(chart.X, 1, "No better than the last cycle") : chart;
    }

    private Chart Coverage()
    {
        var chart = ByMethod("How often the bands held", "Years with the return inside the band (%)");
        chart.X.Note([60, 100]);
        return chart
            .Rule(chart.X, 80, colour: Palette.Blue)
            .Rule(chart.X, 95, colour: Palette.Red)
            .Points(Score("coverage80", 100), chart.Y.Positions, Palette.Blue, "80% band", 4.5)
            .Points(Score("coverage95", 100), chart.Y.Positions, Palette.Red, "95% band", 3.8, MarkerType.Diamond);
    }

    private Chart Tails()
    {
        var chart = ByMethod("Misses on each side of the 80% band", "Years with the return outside the band (%)");
        chart.X.Note([0, 20]);
        return chart
            .Rule(chart.X, 10, "As it should be")
            .Points(Score("above_q90", 100), chart.Y.Positions, Palette.Blue, "Above", 4.5)
            .Points(Score("below_q10", 100), chart.Y.Positions, Palette.Red, "Below", 3.8, MarkerType.Diamond);
    }
}
