using System.Text.Json.Nodes;
using OxyPlot;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast.Output;

internal sealed class ForecastReport
{
    private const string Total = "total";

    private readonly Source source;
    private readonly StoredGrid grid;
    private readonly string method;
    private readonly string returns;
    private readonly Rows forecasts;

    public ForecastReport(Source source)
    {
        (this.source, grid) = (source, new StoredGrid(source, "history"));
        (method, returns) = ($"{source.Manifest.Details["headline"]}", $"{source.Manifest.Details["returns"]}");
        forecasts = source.Read("forecasts", choose: (cell, _) => grid.Keeps(cell) ? _ => true : null);
    }

    public IEnumerable<Section> Sections()
    {
        var (history, backtest) = (Totals("history"), Totals("backtest"));
        var next = ByGroup(forecasts.Where("age", Total).Where("method", method));
        var nothing = forecasts.Where(_ => false);
        yield return new Section(
            "forecast",
            "Past returns and the forecast",
            $"Orange is the forecast by the {method} method, with its 80% band as a bar and its 95% band as a line. "
                + "Each blue bar is the 80% band that the method would have given knowing only earlier years, "
                + $"so about four dots in five should lie on their bar.{grid.Omissions}",
            history.Select(group =>
                History(
                    group.Key,
                    group.Value,
                    backtest.GetValueOrDefault(group.Key, nothing),
                    next.GetValueOrDefault(group.Key, nothing),
                    history.Count > 6
                )
            )
        );
        yield return new Section("skill", "Which method has done best", "From the backtests of total returns, over all groups.", Skill());

        var groups = grid.Cells <= 12 ? ByGroup(forecasts) : [];
        yield return new Section(
            "ages",
            "The forecast by age",
            $"The {method} method. The total's band allows for the ages' errors going together, so it is not the sum of theirs.",
            groups.Select(group => Compare(group.Key, group.Value.Where("method", method), "age", Total))
        );
        yield return new Section(
            "methods",
            "What each method forecasts",
            "Where the methods disagree, trust those that did best in the backtests.",
            groups.Select(group => Compare(group.Key, group.Value.Where("age", Total), "method", method))
        );
    }

    private OrderedDictionary<string, Rows> ByGroup(Rows rows)
    {
        OrderedDictionary<string, Rows> groups = [];
        rows.Split(source.Keys).ForEach(group => groups.TryAdd(source.Labels.Cell(group, source.Keys), group));
        return groups;
    }

    private OrderedDictionary<string, Rows> Totals(string table) =>
        ByGroup(source.Read(table, ["method", "age", "year", "observed", "q10", "q50", "q90"], (cell, batch) =>
            {
                (string?[] ages, string?[]? methods) = (batch["age"].Texts, table == "history" ? null : batch["method"].Texts);
                return grid.Keeps(cell) ? row => ages[row] == Total && (methods is null || methods[row] == method) : null;
            }));

    private Chart History(string group, Rows history, Rows backtest, Rows next, bool isSmall)
    {
        double[] all = history["observed"];
        history = history.Where(row => double.IsFinite(all[row]));
        history = history.SortedBy(history["year"]);
        (double[] years, double[] observed) = (history["year"], history["observed"]);
        double usual = observed.Concat(next["q90"]).Where(double.IsFinite).DefaultIfEmpty().Max();
        double ceiling = Math.Max(1.25 * usual, Math.Min(2 * usual, next["q975"].DefaultIfEmpty().Max()));
        double span = years.Concat(next["year"]).DefaultIfEmpty().Max() - years.FirstOrDefault() + 1;
        double bar = Math.Clamp((isSmall ? 200 : 300) / span, 2, 9);
        string title =
            next.Count != 1
                ? (group.Length > 0 ? group : returns)
                : Labels.Join(group, $"{Words.Number(next["q50"][0], 3)} {(group.Length > 0 ? "" : "forecast ")}for {next["year"][0]}");
        var chart = new Chart(title, new Scale("Year of return", Spacing.Whole), new Scale(returns) { Ceiling = ceiling })
        {
            IsSmall = isSmall,
            Name = group.Length > 0 ? group : returns,
        }
            .Intervals(
                backtest["year"],
                backtest["q10"],
                backtest["q90"],
                Palette.Blue.Faded(0.3),
                isSmall ? "Backtest" : "Backtest, 80%",
                bar
            )
            .Intervals(next["year"], next["q025"], next["q975"], Palette.Red, width: 1.3)
            .Intervals(
                next["year"],
                next["q10"],
                next["q90"],
                Palette.Red.Faded(0.5),
                isSmall ? "Forecast" : "Forecast, 80% and 95%",
                Math.Max(6, bar)
            )
            .Line(years, observed, Palette.Grey, width: 1)
            .Points(years, observed, Palette.Ink, "Observed", isSmall ? 1.9 : 2.5)
            .Points(next["year"], next["q50"], Palette.Red, radius: 4, shape: MarkerType.Diamond);
        foreach (string threshold in source.Detail("thresholds").Take(4))
        {
            chart.Rule(chart.Y, double.Parse(threshold), $"Threshold {Rows.Shown(double.Parse(threshold))}");
        }

        return chart;
    }

    private IEnumerable<Chart?> Skill()
    {
        var ranking = source.Manifest.Details["ranking"]?.AsArray().OfType<JsonObject>().Take(30).ToList() ?? [];
        double[] Score(string name, double factor = 1) => [.. ranking.Select(entry => factor * ((double?)entry[name] ?? double.NaN))];
        string[] names = [.. ranking.Select(entry => $"{entry["method"]}")];
        bool isRelative = Array.Exists(Score("error_vs_last"), double.IsFinite);
        double[] errors = Score(isRelative ? "error_vs_last" : "mape");
        if (!Array.Exists(errors, double.IsFinite))
        {
            yield break;
        }

        Box[] Bars(bool isChosen) =>
            [.. errors.Select((error, i) => new Box(0, error, i - 0.32, i + 0.32)).Where((_, i) => (names[i] == method) == isChosen)];
        var error = new Chart(
            "Error: shorter is better",
            new Scale(isRelative ? "Mean log error, over that of repeating the last cycle" : "Mean absolute error (%)", Spacing.Linear),
            Scale.Of("", names)
        );
        error.Boxes(Bars(true), Palette.Blue, "Drawn above").Boxes(Bars(false), Palette.Grey);
        yield return isRelative ? error.Rule(error.X, 1, "No better than the last cycle") : error;

        var held = new Chart(
            "How often the bands held",
            new Scale("Years with the return inside the band (%)", Spacing.Linear),
            Scale.Of("", names)
        );
        held.X.Note([60, 100]);
        yield return held.Rule(held.X, 80, colour: Palette.Blue)
            .Rule(held.X, 95, colour: Palette.Red)
            .Points(Score("coverage80", 100), held.Y.Positions, Palette.Blue, "80% band", 4.5)
            .Points(Score("coverage95", 100), held.Y.Positions, Palette.Red, "95% band", 3.8, MarkerType.Diamond);
    }

    /// <summary>The first forecast year's bands, with a row for each method or age.</summary>
    private Chart? Compare(string group, Rows all, string column, string chosen)
    {
        var rows = all.Where("year", all["year"].DefaultIfEmpty().Min()).Where(row => row < 40);
        if (rows.Count < 2)
        {
            return null;
        }

        string[] names = rows.Texts(column);
        var along = new Scale(returns, column == "age" ? Spacing.Linear : Spacing.Auto) { Ceiling = 3 * rows["q75"].Max() };
        var chart = new Chart(Labels.Join(group, $"{rows["year"][0]} by {column}"), along, Scale.Of(column == "age" ? "Age" : "", names));
        double[] places = chart.Y.Positions;
        double[] medians = rows["q50"];
        return chart
            .Intervals(places, rows["q025"], rows["q975"], Palette.Blue, "95% band", 1.2)
            .Intervals(places, rows["q10"], rows["q90"], Palette.Blue.Faded(0.35), "80% band", 8)
            .Points(medians, places, Palette.Blue, "Median", 4)
            .Points(
                [.. medians.Select((median, i) => names[i] == chosen ? median : double.NaN)],
                places,
                Palette.Red,
                radius: 4.5,
                shape: MarkerType.Diamond
            );
    }
}
