using OxyPlot;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast.Output;

internal sealed class ForecastReport
{
    private const string Total = MethodResult.Total;
    private const int MostLargeCharts = 6;
    private const int MostGroupsCompared = 12;
    private const int MostRowsCompared = 40;
    private const int MostThresholdsDrawn = 4;

    private readonly Source source;
    private readonly StoredGrid grid;
    private readonly string method;
    private readonly string returns;
    private readonly Rows forecasts;

    // The years ahead of the backtests that are drawn. Tables with no column for it hold those of one year.
    private readonly int ahead;

    public ForecastReport(Source source)
    {
        this.source = source;
        grid = new StoredGrid(source, "history");
        method = $"{source.Manifest.Details["headline"]}";
        returns = $"{source.Manifest.Details["returns"]}";
        forecasts = source.Read("forecasts", choose: (cell, _) => grid.Keeps(cell) ? _ => true : null);
        ahead = HasHorizons ? (int?)source.Manifest.Details["ahead"] ?? 1 : 1;
    }

    private bool HasHorizons => source.Manifest.Job["ahead"] is not null;

    public IEnumerable<Section> Sections()
    {
        string known = ahead == 1 ? "knowing only earlier years" : $"{ahead} years ahead";
        string caption =
            $"Orange is the forecast by the {method} method, with its 80% band as a bar and its 95% band as a line. "
            + $"Each blue bar is the 80% band that the method would have given {known}, "
            + "so about four dots in five should lie on their bar.";
        yield return new Section("forecast", "Past returns and the forecast", caption + grid.Omissions, StockHistories());
        yield return new Section(
            "total",
            "The total over groups",
            "Its band allows for the groups' errors going together, as they have in the past. Only years with every group are drawn.",
            RegionHistories()
        );
        yield return new Section(
            "skill",
            "Which method has done best",
            "From the backtests of total returns, over all groups. A return below the band means that the forecast was too high.",
            new SkillCharts(source.Manifest.Details["ranking"], method).All()
        );

        var groups = grid.Cells <= MostGroupsCompared ? ByGroup(forecasts) : [];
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

    private static string Answer(Rows next, bool isOfGroup) =>
        $"{Words.Number(next["q50"][0], 3)} {(isOfGroup ? "" : "forecast ")}for {next["year"][0]}";

    private static Rows Nearest(Rows rows) => rows.Has("ahead") ? rows.Where("ahead", rows["ahead"].Min()) : rows;

    private static Rows NearestOfEachYear(Rows rows)
    {
        double[] years = rows["year"];
        return rows.Where(row => Array.IndexOf(years, years[row]) == row);
    }

    private IEnumerable<Chart> StockHistories()
    {
        var history = ByGroup(source.ReadUntil("history", ["age", "year", "observed"], grid.IsPast, TotalsOf(isOfMethod: false)));
        string[] columns = ["method", "age", "year", "q10", "q90", .. HasHorizons ? ["ahead"] : Array.Empty<string>()];
        var backtest = ByGroup(source.ReadUntil("backtest", columns, grid.IsPast, TotalsOf(isOfMethod: true)));
        var next = ByGroup(forecasts.Where("age", Total).Where("method", method));
        var nothing = forecasts.Where(_ => false);
        foreach (var (group, observed) in history)
        {
            var tests = backtest.GetValueOrDefault(group, nothing);
            var chart = History(group, observed, tests, next.GetValueOrDefault(group, nothing), isSmall: history.Count > MostLargeCharts);
            foreach (double threshold in source.Detail("thresholds").Take(MostThresholdsDrawn).Select(double.Parse))
                chart.Rule(chart.Y, threshold, $"Threshold {Rows.Shown(threshold)}");
            yield return chart;
        }
    }

    private IEnumerable<Chart> RegionHistories()
    {
        if (source.RowCount("totals") == 0)
            yield break;

        var regions = new Rows(Table.Concat([.. source.Batches("totals", columns: null)]), keyCount: 0)
            .Where("method", method)
            .Split("region");
        foreach (var rows in regions)
        {
            double[] observed = rows["observed"];
            var tests = rows.Where(row => double.IsFinite(observed[row]));
            var next = rows.Where(row => double.IsNaN(observed[row]));
            string region = rows.Texts("region")[0];
            string name = region == RegionReader.All ? "All groups" : region;
            yield return History(name, NearestOfEachYear(tests), tests, next, isSmall: regions.Count > MostLargeCharts);
        }
    }

    private OrderedDictionary<string, Rows> ByGroup(Rows rows)
    {
        OrderedDictionary<string, Rows> groups = [];
        rows.Split(source.Keys).ForEach(group => groups.TryAdd(source.Labels.Cell(group, source.Keys), group));
        return groups;
    }

    private Func<object[], Table, Func<int, bool>?> TotalsOf(bool isOfMethod) =>
        (cell, batch) =>
        {
            string?[] ages = batch["age"].Texts;
            string?[]? methods = isOfMethod ? batch["method"].Texts : null;
            return grid.Keeps(cell) ? row => ages[row] == Total && (methods is null || methods[row] == method) : null;
        };

    private Chart History(string group, Rows history, Rows backtest, Rows next, bool isSmall)
    {
        double[] all = history["observed"];
        history = history.Where(row => double.IsFinite(all[row]));
        history = history.SortedBy(history["year"]);
        backtest = HasHorizons ? backtest.Where("ahead", ahead) : backtest;
        next = NearestOfEachYear(next);

        // A wide 95% band may run off the top, rather than flatten the history.
        double[] years = history["year"];
        double[] observed = history["observed"];
        double usual = observed.Concat(next["q90"]).Where(double.IsFinite).DefaultIfEmpty().Max();
        double ceiling = Math.Max(1.25 * usual, Math.Min(2 * usual, next["q975"].DefaultIfEmpty().Max()));
        double span = years.Concat(next["year"]).DefaultIfEmpty().Max() - years.FirstOrDefault() + 1;
        double bar = Math.Clamp((isSmall ? 200 : 300) / span, 2, 9);

        string name = group.Length > 0 ? group : returns;
        string title = next.Count == 1 ? Labels.Join(group, Answer(next, isOfGroup: group.Length > 0)) : name;
        var chart = new Chart(title, new Scale("Year of return", Spacing.Whole), new Scale(returns) { Ceiling = ceiling })
        {
            IsSmall = isSmall,
            Name = name,
        };
        string backtestLegend = isSmall ? "Backtest" : "Backtest, 80%";
        string forecastLegend = isSmall ? "Forecast" : "Forecast, 80% and 95%";
        return chart
            .Intervals(backtest["year"], backtest["q10"], backtest["q90"], Palette.Blue.Faded(0.3), backtestLegend, bar)
            .Intervals(next["year"], next["q025"], next["q975"], Palette.Red, width: 1.3)
            .Intervals(next["year"], next["q10"], next["q90"], Palette.Red.Faded(0.5), forecastLegend, Math.Max(6, bar))
            .Line(years, observed, Palette.Grey, width: 1)
            .Points(years, observed, Palette.Ink, "Observed", isSmall ? 1.9 : 2.5)
            .Points(next["year"], next["q50"], Palette.Red, radius: 4, shape: MarkerType.Diamond);
    }

    /// <summary>The first forecast year's bands, with a row for each method or age.</summary>
    private Chart? Compare(string group, Rows all, string column, string chosen)
    {
        var rows = Nearest(all.Where("year", all["year"].DefaultIfEmpty().Min())).Where(row => row < MostRowsCompared);
        if (rows.Count < 2)
            return null;

        string[] names = rows.Texts(column);
        double[] medians = rows["q50"];
        double ceiling = 3 * rows["q75"].Concat(medians).Max();
        var along = new Scale(returns, column == "age" ? Spacing.Linear : Spacing.Auto) { Ceiling = ceiling };
        var chart = new Chart(Labels.Join(group, $"{rows["year"][0]} by {column}"), along, Scale.Of(column == "age" ? "Age" : "", names));
        double[] places = chart.Y.Positions;
        double[] ofChosen = [.. medians.Select((median, i) => names[i] == chosen ? median : double.NaN)];
        return chart
            .Intervals(places, rows["q025"], rows["q975"], Palette.Blue, "95% band", 1.2)
            .Intervals(places, rows["q10"], rows["q90"], Palette.Blue.Faded(0.35), "80% band", 8)
            .Points(medians, places, Palette.Blue, "Median", 4)
            .Points(ofChosen, places, Palette.Red, radius: 4.5, shape: MarkerType.Diamond);
    }
}
