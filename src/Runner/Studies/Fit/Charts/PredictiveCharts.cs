using OxyPlot;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Sets each observation beside what the fitted model would give in its place.</summary>
internal sealed class PredictiveCharts(ChartedFit fit)
{
    private const int MostCharts = 12;
    private const int MostDots = 3000;
    private const double NormalCritical = 1.96;

    // A chance comes from 1,000 draws, so one of 0 or 1 means only that it is beyond this.
    private const double LeastChance = 0.0005;

    private readonly string[] predictors = fit.Source.Detail("predictors");

    public Section DataAndFit()
    {
        // An element that was observed only once cannot fill a chart of its own.
        var observed = fit.Groups.SelectMany(group => group.Fitted);
        HashSet<string> repeated = [.. observed.Where(each => each.Value.Count > 1).Select(each => StockNames.ArrayOf(each.Key))];
        bool IsPooled(ArrayFacts facts) => facts.IsComposition || IsByYear(facts) || !repeated.Contains(facts.Name);
        var arrays = ElementPanel.AllOf(fit, group => group.Fitted, IsPooled);
        var drawn = ChartRoom.SharedAmong(arrays, MostCharts);
        bool isSmall = drawn.Count > ChartRoom.MostLarge;
        string shares = drawn.Exists(panel => panel.Facts.IsComposition)
            ? " For a sample by class, dots are shares and lines are fitted."
            : "";
        return new Section(
            "fit",
            "Predictive checks",
            "Dots are the data, and ticks are the fitted values. A new observation would fall on its bar 95 times in 100, so no more "
                + $"than about 1 dot in 20 should miss; those are red.{shares}"
                + fit.Omissions(drawn.Count, arrays.Sum(each => each.Count), "fitted"),
            drawn.Select(panel => panel.Facts.IsComposition ? Shares(panel, isSmall) : Ranges(panel, isSmall))
        );
    }

    public Section Residuals()
    {
        var all = (
            from charted in fit.Groups
            from element in charted.Fitted
            group (element.Key, element.Value) by (charted, fit.FactsOf(element.Key)) into parts
            select new ElementPanel(parts.Key.charted, parts.Key.Item2, "", [.. parts])
        ).ToList();
        var drawn = all.Take(MostCharts).ToList();
        return new Section(
            "residuals",
            "Residuals",
            "How surprising each observation is, in standard deviations. A trend, a run on one side, or many dots beyond the dashed lines "
                + "means that the model is missing something. Hidden values follow the data, so a scatter narrower than the lines is usual."
                + fit.Omissions(drawn.Count, all.Count, "fitted"),
            drawn.Select(panel => ResidualsOf(panel, isSmall: drawn.Count > 2))
        );
    }

    // In a static model, y[stock, year] has one row for each element, and a stock's years belong together.
    private static bool IsByYear(ArrayFacts facts) =>
        facts.Dimensions is [.., var last] && last.Contains("year", StringComparison.OrdinalIgnoreCase);

    private static double[] Joined(ElementPanel panel, Func<Rows, double[]> column) =>
        [.. panel.Parts.SelectMany(part => column(part.Rows))];

    private static bool Varies(double[] values) => Array.Exists(values, value => !value.Equals(values[0]));

    /// <summary>Time, or else the year, the one predictor that varies, or the row.</summary>
    private (Scale Scale, Func<Rows, double[]> PlacesOf) Along(ElementPanel panel)
    {
        double[] times = Joined(panel, rows => rows["time"]);
        if (Varies(times))
        {
            return (fit.TimeScale(times), rows => rows["time"]);
        }

        string year = IsByYear(panel.Facts) ? panel.Facts.Dimensions[^1] : "year";
        if (Varies(Joined(panel, rows => rows.Of(year))))
        {
            return (new Scale("Year", Spacing.Whole), rows => rows.Of(year));
        }

        return Array.FindAll(predictors, name => Varies(Joined(panel, rows => rows.Of(name)))) is [var only]
            ? (new Scale(fit.Labels.Long(only)), rows => rows.Of(only))
            : (new Scale("Row of the data", Spacing.Whole), rows => rows["data_row"]);
    }

    private Chart Ranges(ElementPanel panel, bool isSmall)
    {
        var (along, placesOf) = Along(panel);
        int stride = (panel.Parts.Sum(part => part.Rows.Count) / MostDots) + 1;
        double[] Thinned(Func<Rows, double[]> column) => [.. Joined(panel, column).Where((_, row) => row % stride == 0)];
        double[] places = Thinned(placesOf);
        double[] observed = Thinned(rows => rows["observed"]);
        double[] lows = Thinned(rows => rows["low"]);
        double[] highs = Thinned(rows => rows["high"]);
        bool Misses(int row) => observed[row] < lows[row] || observed[row] > highs[row];
        double[] Dots(bool missing) => [.. observed.Select((value, row) => Misses(row) == missing ? value : double.NaN)];
        var up = ChartRoom.ScaleFor(fit.Labels.Short(panel.Facts.Name), observed, highs);
        double radius = ChartRoom.DotRadius(places.Length, isSmall);
        double[] fitted = Thinned(rows => rows["fitted"]);
        double reach = (places.Max() - places.Min()) / Math.Max(places.Distinct().Count(), 25) / 2.5;
        string title = fit.TitleOf(panel.Group, panel.Facts.Name, panel.Labels) + (stride > 1 ? $", 1 row in {stride}" : "");
        return new Chart(title, along, up) { IsSmall = isSmall }
            .Intervals(places, lows, highs, Palette.Blue.Faded(0.25), width: 1.3 * radius)
            .IntervalsAcross(fitted, [.. places.Select(x => x - reach)], [.. places.Select(x => x + reach)], Palette.Blue, width: 1.6)
            .Points(places, Dots(missing: false), Palette.Ink, radius: 0.8 * radius)
            .Points(places, Dots(missing: true), Palette.Red, radius: radius, shape: MarkerType.Diamond);
    }

    private Chart Shares(ElementPanel panel, bool isSmall)
    {
        var (along, placesOf) = Along(panel);
        var totals = new Dictionary<double, double>();
        foreach (var (place, count) in Joined(panel, placesOf).Zip(Joined(panel, rows => rows["observed"])))
        {
            totals[place] = totals.GetValueOrDefault(place) + count;
        }

        string title = fit.TitleOf(panel.Group, panel.Facts.Name, panel.Labels);
        var chart = new Chart(title, along, new Scale("Share of the sample (%)", Spacing.Linear)) { IsSmall = isSmall };
        foreach (var (index, part) in panel.Parts.Index())
        {
            // The samples of one time are pooled.
            double[] placeOfRow = placesOf(part.Rows);
            var rowsAt = Enumerable.Range(0, placeOfRow.Length).GroupBy(row => placeOfRow[row]).OrderBy(rows => rows.Key).ToList();
            double[] InPercent(double[] counts) => [.. rowsAt.Select(rows => 100 * rows.Sum(row => counts[row]) / totals[rows.Key])];
            double[] places = [.. rowsAt.Select(rows => rows.Key)];
            var colour = ChartRoom.ColourOf(index, panel.Parts.Count);
            chart.Line(places, InPercent(part.Rows["fitted"]), colour, panel.LegendOf(index), width: 1.3);
            chart.Points(places, InPercent(part.Rows["observed"]), colour, radius: 0.8 * ChartRoom.DotRadius(places.Length, isSmall));
        }

        return chart;
    }

    private Chart ResidualsOf(ElementPanel panel, bool isSmall)
    {
        var (along, placesOf) = Along(panel);
        var chart = new Chart(fit.TitleOf(panel.Group, panel.Facts.Name, ""), along, new Scale("Standard deviations", Spacing.Linear))
        {
            IsSmall = isSmall,
        };
        chart.Rule(chart.Y, -NormalCritical).Rule(chart.Y, NormalCritical);
        int count = panel.Parts.Sum(part => part.Rows.Count);
        double radius = ChartRoom.DotRadius(count, isSmall);
        bool isLog = panel.Facts.Family == "lognormal";
        if (panel.Parts.Count > Palette.Count || count > MostDots)
        {
            int stride = (count / MostDots) + 1;
            double[] Thinned(Func<Rows, double[]> column) => [.. Joined(panel, column).Where((_, row) => row % stride == 0)];
            return chart.Points(Thinned(placesOf), Thinned(rows => Surprises(rows, isLog)), Palette.Blue.Faded(0.6), radius: radius);
        }

        foreach (var (index, (element, rows)) in panel.Parts.Index())
        {
            string labels = ChartedFit.NameOf("", StockNames.LabelsOf(element));
            string? legend = panel.Facts is { HasClasses: true, Dimensions: [_] } ? panel.LegendOf(index) : labels;
            chart.Points(placesOf(rows), Surprises(rows, isLog), Palette.Of(index), panel.Parts.Count > 1 ? legend : null, radius);
        }

        return chart;
    }

    // Quantile residuals (Dunn and Smyth, 1996) where the fit has each observation's chance. Otherwise its bar is taken as the ruler.
    private static double[] Surprises(Rows rows, bool isLog)
    {
        if (rows.Has("chance_below"))
        {
            var chances = rows["chance_below"].Select(chance => Math.Clamp(chance, LeastChance, 1 - LeastChance));
            return [.. chances.Select(Special.NormalQuantile)];
        }

        double[] Scaled(string column) => isLog ? Array.ConvertAll(rows[column], Portable.Log) : rows[column];
        double[] fitted = Scaled("fitted");
        double[] lows = Scaled("low");
        double[] highs = Scaled("high");
        double Surprise(double observed, int row)
        {
            double reach = observed > fitted[row] ? highs[row] - fitted[row] : fitted[row] - lows[row];
            return NormalCritical * (observed - fitted[row]) / (reach > 0 ? reach : highs[row] - lows[row]);
        }

        return [.. Scaled("observed").Select(Surprise)];
    }
}
