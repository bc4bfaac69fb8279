using OxyPlot;
using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Each state, output and hidden random term over time, with its band and any data that measure it.</summary>
internal sealed class HiddenPathCharts(ChartedFit fit)
{
    private const int MostCharts = 30;

    // For each array that is measured, the observed array that measures it.
    private readonly Dictionary<string, string> measuredBy = fit
        .Groups.SelectMany(group => group.Fitted.Keys)
        .Select(fit.FactsOf)
        .Where(facts => facts is { Centre: not null, IsCentreLog: false })
        .DistinctBy(facts => facts.Centre)
        .ToDictionary(facts => facts.Centre!, facts => facts.Name);

    public Section Section()
    {
        // With nothing hidden, only data through time call for paths, and what was observed is drawn with its data.
        var data = fit.Groups.SelectMany(group => group.Fitted.Values);
        bool hasPaths = fit.HasTime && (fit.HasHidden || data.Any(rows => rows.Split("time").Count > 1));
        var arrays = hasPaths ? ElementPanel.AllOf(fit, group => group.States, facts => facts.HasClasses) : [];
        HashSet<string> observed = [.. fit.Groups.SelectMany(group => group.Fitted.Keys).Select(ElementName.ArrayOf)];
        List<List<ElementPanel>> wanted =
        [
            .. arrays
                .Where(panels => !observed.Contains(panels[0].Facts.Name) || (fit.HasHidden && !panels[0].Facts.IsRandom))
                .Select(panels => panels.FindAll(IsWorthDrawing))
                .Where(panels => panels.Count > 0)
                .OrderBy(panels => !measuredBy.ContainsKey(panels[0].Facts.Name))
                .ThenBy(panels => !StockNames.Spawners.Contains(panels[0].Facts.Name))
                .ThenBy(panels => panels[0].Facts.HasClasses),
        ];
        var drawn = ChartRoom.SharedAmong(wanted, MostCharts);
        return new Section(
            "path",
            "Hidden paths",
            "Each line is the estimate given all the data, with its 95% band. Dots are data that measure it. Where a line is dashed, "
                + "the data do not reach, and it is only a prediction."
                + fit.Omissions(drawn.Count, wanted.Sum(each => each.Count), "states"),
            drawn.Select(panel => Draw(panel, isSmall: drawn.Count > ChartRoom.MostLarge))
        );
    }

    // What never changes is an estimate, and not a path. A random term that seldom counts, or is noise by age, is only machinery.
    private static bool IsWorthDrawing(ElementPanel panel)
    {
        var (element, rows) = panel.Parts[0];
        var (from, to) = panel.Group.InformedSpan(element);
        bool seldomCounts = rows["time"].Count(time => time >= from && time <= to) * 2 < rows.Count;
        bool isMachinery = panel.Facts.IsRandom && (seldomCounts || panel.Facts is { IsDeviation: true, HasClasses: true });
        return rows.Count > 1 && !panel.Group.Estimates.ContainsKey(element) && !isMachinery;
    }

    private Chart Draw(ElementPanel panel, bool isSmall)
    {
        var data = panel.Parts.ConvertAll(part => DataOn(panel.Group, part.Element));
        var centres = panel.Parts.SelectMany(part => part.Rows["estimate"]).Concat(data.SelectMany(rows => rows?["observed"] ?? []));
        var up = ChartRoom.ScaleFor(fit.Labels.Short(panel.Facts.Name), centres, panel.Parts.SelectMany(part => part.Rows["high"]));
        string title = fit.TitleOf(panel.Group.Name, panel.Facts.Name, panel.Labels);
        var chart = new Chart(title, fit.TimeScale(panel.Parts[0].Rows["time"]), up) { IsSmall = isSmall };
        foreach (var (index, part) in panel.Parts.Index())
        {
            var colour = ChartRoom.ColourOf(index, panel.Parts.Count);
            AddPath(chart, part.Rows, panel.Group.InformedSpan(part.Element), colour, panel.LegendOf(index));
            if (data[index] is { } rows)
            {
                var dots = panel.Parts.Count == 1 ? Palette.Ink : colour;
                chart.Points(rows["time"], rows["observed"], dots, radius: ChartRoom.DotRadius(rows.Count, isSmall));
            }
        }

        return chart;
    }

    private static void AddPath(Chart chart, Rows rows, (double From, double To) informed, OxyColor colour, string? legend)
    {
        double[] times = rows["time"];
        double[] estimates = rows["estimate"];
        double[] Where(Func<double, bool> isDrawn) => [.. times.Zip(estimates, (time, value) => isDrawn(time) ? value : double.NaN)];
        chart.Band(times, rows["low"], rows["high"], colour.Faded(legend is null ? 0.2 : 0.12));
        chart.Line(times, Where(time => time >= informed.From && time <= informed.To), colour, legend, width: 1.8);
        if (times[0] < informed.From)
        {
            chart.Line(times, Where(time => time <= informed.From), colour, width: 1.4, isDashed: true);
        }

        if (times[^1] > informed.To && informed.From <= informed.To)
        {
            chart.Line(times, Where(time => time >= informed.To), colour, width: 1.4, isDashed: true);
        }
    }

    private Rows? DataOn(ChartedGroup group, string element) =>
        measuredBy.TryGetValue(ElementName.ArrayOf(element), out string? observed)
            ? group.Fitted.GetValueOrDefault(StockNames.ElementOf(observed, StockNames.LabelsOf(element)))
            : null;
}
