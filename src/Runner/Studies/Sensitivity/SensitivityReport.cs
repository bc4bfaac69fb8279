using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Sensitivity;

internal sealed class SensitivityReport
{
    private const int MostVariables = 12;
    private const int MostParameters = 25;
    private const double HalfBar = 0.18;
    private const string NoiseName = "Random terms";

    private readonly Source source;
    private readonly Labels labels;
    private readonly StoredGrid grid;
    private readonly double[] times;
    private readonly Rows indices;
    private readonly Rows atEnd;
    private readonly Rows? noise;
    private readonly Func<object[], bool> isFeatured;
    private readonly string unshown;

    public SensitivityReport(Source source)
    {
        this.source = source;
        labels = source.Labels;
        grid = new StoredGrid(source, "indices");
        var layout = new CellLayout(source, "indices", (long)Math.Ceiling(source.RowCount("indices") / grid.Cells));
        string[] variables = ElementLists.Featured(layout.Variables, MostVariables);
        unshown = layout.Variables.Count > MostVariables ? $" These are {MostVariables} of the {layout.Variables.Count:N0} variables." : "";
        times = GridKey.Spread(layout.Times, 200);
        double end = times.LastOrDefault(double.NaN);
        isFeatured = grid.Handful();
        Rows Read(string table) =>
            source.Read(table, choose: (cell, batch) =>
            {
                string?[] names = batch["variable"].Texts;
                double[] at = batch["time"].Numbers;
                bool isOverTime = isFeatured(cell);
                bool IsDrawn(int row) =>
                    (at[row].Equals(end) || (isOverTime && Array.BinarySearch(times, at[row]) >= 0)) && variables.Contains(names[row]);
                return isOverTime || (grid.Axes.Length == 1 && grid.Keeps(cell)) ? IsDrawn : null;
            });

        indices = Read("indices");
        noise = source.RowCount("noise") > 0 ? Read("noise") : null;
        double[] rowTimes = indices["time"];
        atEnd = indices.Where(row => rowTimes[row].Equals(end));
    }

    public IEnumerable<Section> Sections()
    {
        string when = source.Manifest.Model?.Kind == "static" || times.Length == 0 ? "" : $" at {labels.AtTime(times[^1])}";
        int cells = Featured(atEnd).Count();
        string someCells = cells < grid.Cells ? $" These are {cells} of the {grid.Cells:N0} cells." : "";
        yield return new Section(
            "indices",
            "Which parameters matter",
            $"The share of the variance{when} that each parameter explains alone (first order), and together with the others (total). "
                + $"Thin lines are 95% intervals.{someCells}{unshown}",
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

    // The rows of `noise` for the cells, variable and times that some rows of `indices` have.
    private Rows? NoiseBeside(Rows rows)
    {
        if (noise is null)
        {
            return null;
        }

        string PlaceOf(Rows table, int row) => string.Join('\n', source.Keys.Select(key => table.KeyValue(key, row)));
        HashSet<string> cells = [.. Enumerable.Range(0, rows.Count).Select(row => PlaceOf(rows, row))];
        HashSet<double> wanted = [.. rows["time"]];
        var ofVariable = noise.Where("variable", rows.Texts("variable")[0]);
        double[] at = ofVariable["time"];
        return ofVariable.Where(row => wanted.Contains(at[row]) && cells.Contains(PlaceOf(ofVariable, row)));
    }

    private Chart? Bars(Rows all)
    {
        var rows = all.SortedBy(Array.ConvertAll(all["total_order"], index => -index)).Where(row => row < MostParameters);
        var beside = NoiseBeside(all);
        double[] Values(string column) => [.. rows[column], .. beside?[column] ?? []];
        string[] names = [.. rows.Texts("parameter").Select(labels.Title), .. Enumerable.Repeat(NoiseName, beside?.Count ?? 0)];
        string title =
            Labels.Join(labels.Title(all.Texts("variable")[0]), CellOf(all))
            + (rows.Count < all.Count ? $", top {rows.Count} of {all.Count}" : "");
        var chart = new Chart(title, new Scale("Sobol index (share of variance)", Spacing.Linear), Scale.Of("", names));
        void Add(string column, double offset, OxyPlot.OxyColor colour, string legend)
        {
            Box[] boxes = [.. Values(column).Select((index, i) => new Box(0, index, i + offset - HalfBar, i + offset + HalfBar))];
            double[] places = Array.ConvertAll(chart.Y.Positions, i => i + offset);
            chart.Boxes(boxes, colour, legend);
            chart.Intervals(places, Values($"{column}_low"), Values($"{column}_high"), Palette.Ink, width: 1.2);
        }

        Add("total_order", -HalfBar, Palette.Blue.Faded(0.7), "Total");
        Add("first_order", HalfBar, Palette.Of(4), "First order");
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

        if (NoiseBeside(rows) is { } beside)
        {
            var line = beside.SortedBy(place(beside));
            chart.Line(place(line), line["total_order"], Palette.Ink, NoiseName, isDashed: true);
        }

        return chart;
    }
}
