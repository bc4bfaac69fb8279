using OxyPlot;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// A variable over time: a fan for one cell, or a line for each of a few. A past that they share is drawn once, in
/// grey.
/// </summary>
internal sealed class TimeCharts
{
    private const int MostBands = 3;

    private readonly Source source;
    private readonly StoredSummary stored;
    private readonly int cells;
    private readonly int[] lineKeys;
    private readonly int[] panelKeys;

    /// <param name="all">Rows of every cell that is to be drawn.</param>
    public TimeCharts(Source source, StoredSummary stored, Rows all)
    {
        this.source = source;
        this.stored = stored;
        var grid = stored.Grid;
        cells = all.Split(source.Keys).Count;
        int[] scenario = [.. source.Keys.Where(key => source.Manifest.Keys[key] == "scenario").Intersect(grid.Others())];
        int[] axes = [.. grid.Axes.Select(axis => axis.Index)];
        int[] choices = [.. scenario, .. axes];

        // Choices are compared within a panel. A fit's groups share one only if there is nothing else to compare.
        bool Fit(int[] keys) => keys.Length > 0 && all.Split(keys).Count <= Palette.Count;
        bool hasFewCells = cells <= Palette.Count && (stored.HistoryEnd is null || grid.Others().Length == choices.Length);
        lineKeys = hasFewCells ? grid.Others() : Array.Find([choices, axes, scenario], Fit) ?? axes;
        panelKeys = [.. grid.Others().Except(lineKeys)];
    }

    public string Caption
    {
        get
        {
            string bands = cells <= MostBands ? " Each band holds 80% of the runs." : "";
            string spread =
                cells == 1
                    ? "The median at each time, within bands that hold 50%, 80% and 95% of the runs."
                    : $"Lines are medians.{bands}";
            string past = stored.HistoryEnd is { } end
                ? $" Up to {end}, the runs replay the fit, so their spread is what the data leave unknown."
                : "";
            string some = cells < stored.Grid.Cells ? $" These are {cells} of the {stored.Grid.Cells:N0} cells." : "";
            return (stored.IsRandom ? spread : "Each recorded variable at each output time.") + past + some;
        }
    }

    public List<Rows> Panels(Rows rows) => rows.Split(panelKeys);

    /// <param name="underMedian">Adds marks between a fan's bands and its median.</param>
    public Chart Draw(Rows panel, Measure measure, Action<Chart>? underMedian = null, bool isSmall = false)
    {
        var lines = panel.Split(lineKeys);
        string title = Labels.Join(measure.Title, source.Labels.Cell(panel, panelKeys));
        var chart = new Chart(title, source.Labels.Time(stored.Times), new Scale(measure.AxisTitle, measure.Spacing))
        {
            IsSmall = isSmall,
        };
        double width = stored.Times.Length > 500 ? 1.4 : 2.2;
        if (SharedPast(lines, measure) is { } past)
        {
            AddBand(chart, past, measure, Palette.Grey.Faded(0.3));
            chart.Line(past["time"], measure.Values(past), Palette.Muted, "Fitted past", width);
            lines = lines.ConvertAll(line => Between(line, stored.HistoryEnd!.Value, double.PositiveInfinity));
        }

        if (lines.Count == 1 && measure.Low is not null)
        {
            AddFan(chart, panel, hasLegend: !isSmall);
            underMedian?.Invoke(chart);
        }

        bool areOrdered = lineKeys.Length == 1 && stored.Grid.Axes is [var only] && only.Index == lineKeys[0];
        for (int i = 0; lines.Count is > 1 and <= MostBands && i < lines.Count; i++)
        {
            AddBand(chart, lines[i], measure, Palette.Of(i).Faded(0.15));
        }

        for (int i = 0; i < lines.Count; i++)
        {
            string? alone = measure.Low is null || isSmall ? null : "Median";
            string? legend = lines.Count > 1 && lines[i].Count > 0 ? source.Labels.Cell(lines[i], lineKeys) : alone;
            chart.Line(
                lines[i]["time"],
                measure.Values(lines[i]),
                GridCharts.Colour(i, lines.Count, areOrdered),
                legend,
                width
            );
        }

        bool showsEnd = stored.HistoryEnd >= stored.Times[0] && stored.HistoryEnd < stored.End;
        return showsEnd ? chart.Rule(chart.X, stored.HistoryEnd!.Value, isSmall ? null : "End of the data") : chart;
    }

    private static Rows Between(Rows line, double from, double to)
    {
        double[] times = line["time"];
        return line.Where(row => times[row] >= from && times[row] <= to);
    }

    private static void AddBand(Chart chart, Rows line, Measure measure, OxyColor colour)
    {
        if (measure is { Low: { } low, High: { } high })
        {
            chart.Band(line["time"], line[low], line[high], colour);
        }
    }

    private static void AddFan(Chart chart, Rows line, bool hasLegend) =>
        chart
            .Band(line["time"], line["q025"], line["q975"], Palette.Blue.Faded(0.13), hasLegend ? "95% of runs" : null)
            .Band(line["time"], line["q10"], line["q90"], Palette.Blue.Faded(0.2), hasLegend ? "80%" : null)
            .Band(line["time"], line["q25"], line["q75"], Palette.Blue.Faded(0.3), hasLegend ? "50%" : null);

    private Rows? SharedPast(List<Rows> lines, Measure measure)
    {
        if (stored.HistoryEnd is not { } end || lines.Count < 2)
        {
            return null;
        }

        var pasts = lines.ConvertAll(line => Between(line, double.NegativeInfinity, end));
        return pasts[0].Count > 0 && pasts.TrueForAll(past => measure.Values(past).SequenceEqual(measure.Values(pasts[0])))
            ? pasts[0]
            : null;
    }
}
