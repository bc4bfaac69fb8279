using OxyPlot;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Reports;

/// <summary>A column to draw over a grid, and the columns that bound its band, if it has one.</summary>
internal sealed record Measure(string Title, string AxisTitle, Func<Rows, double[]> Values, string? Low = null, string? High = null)
{
    /// <summary>A value that divides the results in two, such as 1 for a ratio.</summary>
    public double? Threshold { get; init; }

    public Spacing Spacing { get; init; }
}

/// <summary>A value for each cell of a grid: as heat maps over two fine axes, curves along one, or a dot for each scenario.</summary>
internal sealed class GridCharts(StoredGrid grid, Labels labels)
{
    /// <summary>Too few values along any axis to join them with a line.</summary>
    public bool AreScenarios => grid.Axes.Length == 0 || (grid.Cells <= Palette.Count && grid.Axes[0].Kept.Length < 5);

    /// <summary>The colours of lines that stand for rising values of one parameter run along a ramp.</summary>
    public static OxyColor Colour(int line, int lines, bool areOrdered) =>
        areOrdered && lines > 3 ? Palette.Ramp(0.85 * line / (lines - 1)) : Palette.Of(line);

    public Scale Along(GridKey axis) => new(labels.Long(axis.Name), axis.IsLog ? Spacing.Log : Spacing.Linear);

    /// <param name="rows">One for each cell.</param>
    public IEnumerable<Chart> Draw(Rows rows, Measure measure)
    {
        if (rows.Count == 0)
        {
            return [];
        }

        if (AreScenarios)
        {
            return [Dots(rows, measure)];
        }

        return grid.IsPlane ? HeatMaps(rows, measure).Concat(Curves(rows, measure)) : Curves(rows, measure);
    }

    public IEnumerable<Chart> HeatMaps(Rows rows, Measure measure)
    {
        (var across, var up) = grid.Axes[0].Index < grid.Axes[1].Index ? (grid.Axes[0], grid.Axes[1]) : (grid.Axes[1], grid.Axes[0]);
        int[] others = grid.Others(across, up);
        foreach (var panel in rows.Split(others))
        {
            double[][] cells = Array.ConvertAll(across.Kept, _ => Array.ConvertAll(up.Kept, _ => double.NaN));
            double[] xs = panel.Key(across.Index);
            double[] ys = panel.Key(up.Index);
            double[] values = measure.Values(panel);
            for (int row = 0; row < values.Length; row++)
            {
                cells[Array.BinarySearch(across.Kept, xs[row])][Array.BinarySearch(up.Kept, ys[row])] = values[row];
            }

            yield return HeatMap.Draw(
                Labels.Join(measure.Title, labels.Cell(panel, others)),
                new GridSide(labels.Long(across.Name), across.Kept, across.IsLog),
                new GridSide(labels.Long(up.Name), up.Kept, up.IsLog),
                cells,
                measure.AxisTitle
            );
        }
    }

    private IEnumerable<Chart> Curves(Rows rows, Measure measure)
    {
        var along = grid.Axes[0];
        if (grid.IsPlane)
        {
            double[] some = GridKey.Spread(grid.Axes[1].Kept, 5);
            double[] second = rows.Key(grid.Axes[1].Index);
            rows = rows.Where(row => some.Contains(second[row]));
        }

        int[] lineKeys =
            rows.Split(grid.Others(along)).Count <= Palette.Count
                ? grid.Others(along)
                : [.. grid.Axes.Skip(1).Take(1).Select(axis => axis.Index)];
        int[] panelKeys = [.. grid.Others(along).Except(lineKeys)];
        foreach (var panel in rows.Split(panelKeys))
        {
            var chart = new Chart(
                Labels.Join(measure.Title, labels.Cell(panel, panelKeys)),
                Along(along),
                new Scale(measure.AxisTitle, measure.Spacing)
            );
            var lines = panel.Split(lineKeys).ConvertAll(line => line.SortedBy(line.Key(along.Index)));
            OxyColor ColourOf(int line) =>
                Colour(line, lines.Count, lineKeys is [int only] && only == grid.Axes.ElementAtOrDefault(1)?.Index);
            for (int i = 0; i < lines.Count && lines.Count <= 3 && measure is { Low: { } low, High: { } high }; i++)
            {
                chart.Band(
                    lines[i].Key(along.Index),
                    lines[i][low],
                    lines[i][high],
                    ColourOf(i).Faded(0.18),
                    lines.Count == 1 ? "80% of runs" : null
                );
            }

            for (int i = 0; i < lines.Count; i++)
            {
                double[] xs = lines[i].Key(along.Index);
                double[] ys = measure.Values(lines[i]);
                string? alone = measure.Low is null ? null : "Median";
                chart.Line(xs, ys, ColourOf(i), lines.Count > 1 ? labels.Cell(lines[i], lineKeys) : alone, xs.Length > 200 ? 1.3 : 2);
                chart.Points(xs.Length <= 12 ? xs : [], ys, ColourOf(i));
            }

            yield return measure.Threshold is { } threshold ? chart.Rule(chart.Y, threshold) : chart;
        }
    }

    private Chart Dots(Rows rows, Measure measure)
    {
        string[] names = [.. Enumerable.Range(0, rows.Count).Select(row => labels.Cell(rows, grid.Others(), row))];
        var chart = new Chart(measure.Title, new Scale(measure.AxisTitle, measure.Spacing), Scale.Of("", names));
        if (measure is { Low: { } low, High: { } high })
        {
            chart.Intervals(chart.Y.Positions, rows[low], rows[high], Palette.Blue.Faded(0.35), "80% of runs", width: 7);
        }

        chart.Points(measure.Values(rows), chart.Y.Positions, Palette.Blue, measure.Low is null ? null : "Median", radius: 4.5);
        return measure.Threshold is { } threshold ? chart.Rule(chart.X, threshold) : chart;
    }
}
