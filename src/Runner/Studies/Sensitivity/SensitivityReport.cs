using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Sensitivity;

internal sealed class SensitivityReport
{
    private const int MostVariables = 12;
    private const int MostParameters = 25;

    private readonly Source source;
    private readonly Labels labels;
    private readonly StoredGrid grid;
    private readonly double[] times;
    private readonly Rows indices;
    private readonly Rows atEnd;
    private readonly Func<object[], bool> isFeatured;
    private readonly string unshown;

    public SensitivityReport(Source source)
    {
        (this.source, labels, grid) = (source, source.Labels, new StoredGrid(source, "indices"));
        var layout = new CellLayout(source, "indices", (long)Math.Ceiling(source.RowCount("indices") / grid.Cells));
        string[] variables = [.. layout.Variables.Take(MostVariables)];
        unshown =
            layout.Variables.Count > MostVariables ? $" The first {MostVariables} of {layout.Variables.Count:N0} variables are drawn." : "";
        times = GridKey.Spread(layout.Times, 200);
        double end = times.LastOrDefault(double.NaN);
        isFeatured = grid.Handful();
        indices = source.Read("indices", choose: (cell, batch) =>
        {
            (string?[] names, double[] at, bool isOverTime) = (batch["variable"].Texts, batch["time"].Numbers, isFeatured(cell));
            return isOverTime || (grid.Axes.Length == 1 && grid.Keeps(cell))
                ? row => (at[row].Equals(end) || (isOverTime && Array.BinarySearch(times, at[row]) >= 0)) && variables.Contains(names[row])
                : null;
        });
        double[] rowTimes = indices["time"];
        atEnd = indices.Where(row => rowTimes[row].Equals(end));
    }

    public IEnumerable<Section> Sections()
    {
        string when = source.Manifest.Model?.Kind == "static" || times.Length == 0 ? "" : $" at {labels.AtTime(times[^1])}";
        int cells = Featured(atEnd).Count();
        yield return new Section(
            "indices",
            "Which parameters matter",
            $"The share of the variance{when} that each parameter explains alone (first order), and together with the others (total). "
                + $"Thin lines are 95% intervals.{(cells < grid.Cells ? $" These are {cells} of the {grid.Cells:N0} cells." : "")}{unshown}",
            Featured(atEnd).SelectMany(cell => cell.Split("variable")).Select(Bars),
            most: 24
        );
        if (grid.Axes is [{ Kept.Length: > 2 } axis])
        {
            yield return new Section(
                "indices-grid",
                $"Across {axis.Name}",
                $"The total index{when} of the leading parameters.{grid.Omissions}",
                atEnd
                    .Split("variable")
                    .Select(rows => Lines(rows, "", new GridCharts(grid, labels).Along(axis), line => line.Key(axis.Index)))
            );
        }

        if (times.Length > 2)
        {
            yield return new Section(
                "indices-time",
                "Over time",
                "The total index of the leading parameters.",
                Featured(indices)
                    .SelectMany(cell => cell.Split("variable"))
                    .Select(rows => Lines(rows, CellOf(rows), labels.Time(times), line => line["time"])),
                most: 12
            );
        }
    }

    private IEnumerable<Rows> Featured(Rows rows) =>
        rows.Split(source.Keys).Where(cell => isFeatured(Array.ConvertAll(source.Keys, key => cell.KeyValue(key))));

    private string CellOf(Rows rows) => labels.Cell(rows, grid.Others());

    private Chart? Bars(Rows all)
    {
        var rows = all.SortedBy(Array.ConvertAll(all["total_order"], index => -index)).Where(row => row < MostParameters);
        string title =
            Labels.Join(labels.Title(all.Texts("variable")[0]), CellOf(all))
            + (rows.Count < all.Count ? $", top {rows.Count} of {all.Count}" : "");
        var chart = new Chart(
            title,
            new Scale("Sobol index (share of variance)", Spacing.Linear),
            Scale.Of("", Array.ConvertAll(rows.Texts("parameter"), labels.Title))
        );
        void Add(string column, double offset, OxyPlot.OxyColor colour, string legend) =>
            chart
                .Boxes([.. rows[column].Select((index, i) => new Box(0, index, i + offset - 0.18, i + offset + 0.18))], colour, legend)
                .Intervals(
                    Array.ConvertAll(chart.Y.Positions, i => i + offset),
                    rows[$"{column}_low"],
                    rows[$"{column}_high"],
                    Palette.Ink,
                    width: 1.2
                );
        Add("total_order", -0.18, Palette.Blue.Faded(0.7), "Total");
        Add("first_order", 0.18, Palette.Of(4), "First order");
        return rows.Has("total_order") ? chart : null;
    }

    private Chart Lines(Rows rows, string cell, Scale along, Func<Rows, double[]> place)
    {
        var chart = new Chart(
            Labels.Join(labels.Title(rows.Texts("variable")[0]), cell),
            along,
            new Scale("Total Sobol index", Spacing.Linear)
        );
        var lines = rows.Split("parameter");
        var leading = lines.OrderByDescending(line => line["total_order"].Max()).Take(Palette.Count).ToList();
        foreach (var (i, line) in lines.Where(leading.Contains).Select(line => line.SortedBy(place(line))).Index())
        {
            chart.Line(place(line), line["total_order"], Palette.Of(i), line.Texts("parameter")[0]);
        }

        return chart;
    }
}
