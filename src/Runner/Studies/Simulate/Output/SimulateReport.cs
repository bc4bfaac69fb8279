using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A simulation's summary: over time for a handful of cells, and at the last time over the whole grid.</summary>
internal sealed class SimulateReport
{
    private const int MostVariables = 8;
    private const int MostRowsOverTime = 300_000;

    private static readonly string[] Columns =
    [
        "variable",
        "time",
        "count",
        "mean",
        "min",
        "max",
        "q025",
        "q10",
        "q25",
        "q50",
        "q75",
        "q90",
        "q975",
        "ratio",
    ];

    private readonly Source source;
    private readonly StoredGrid grid;
    private readonly GridCharts gridCharts;
    private readonly string[] variables;
    private readonly string unshown;
    private readonly double[] times;
    private readonly Rows overTime;
    private readonly Rows atEnd;
    private readonly bool isRandom;

    public SimulateReport(Source source)
    {
        (this.source, grid) = (source, new StoredGrid(source, "summary"));
        gridCharts = new GridCharts(grid, source.Labels);
        var layout = new CellLayout(source, "summary", (long)Math.Ceiling(source.RowCount("summary") / grid.Cells));
        variables = [.. layout.Variables.Take(MostVariables)];
        unshown =
            layout.Variables.Count > MostVariables
                ? $" The first {MostVariables} of {layout.Variables.Count:N0} variables are drawn; record = [...] chooses others."
                : "";
        times = GridKey.Spread(
            layout.Times,
            MostRowsOverTime / Math.Max(1, variables.Length) / (int)Math.Min(grid.Cells, Section.MostCharts)
        );
        double end = times.LastOrDefault(double.NaN);
        var isFeatured = grid.Handful();
        var rows = source.Read("summary", Columns, most: int.MaxValue, choose: (cell, batch) =>
        {
            if (!grid.Keeps(cell))
            {
                return null;
            }

            (string?[] names, double[] at, bool isOverTime) = (batch["variable"].Texts, batch["time"].Numbers, isFeatured(cell));
            return row =>
                (at[row].Equals(end) || (isOverTime && Array.BinarySearch(times, at[row]) >= 0)) && variables.Contains(names[row]);
        });

        // A flat line says less than the digest's number does.
        string[] changing = Array.FindAll(variables, variable =>
            rows.Where("variable", variable) is var own && own["min"].Min() != own["max"].Max()
        );
        variables = changing.Length > 0 ? changing : variables;
        double[] rowTimes = rows["time"];
        atEnd = rows.Where(row => rowTimes[row].Equals(end));
        overTime =
            times.Length < 2
                ? rows.Where(_ => false)
                : rows.Where(row => isFeatured(Array.ConvertAll(source.Keys, key => rows.KeyValue(key, row))));
        isRandom = Array.Exists(rows["count"], count => count > 1);
    }

    private string AtEnd => source.Manifest.Model?.Kind == "static" || times.Length == 0 ? "" : $" at {source.Labels.AtTime(times[^1])}";

    public IEnumerable<Section> Sections()
    {
        var samples = new RunCharts(source, variables);
        if (grid.Cells == 1)
        {
            return isRandom
                ? [OverTime(samples), samples.Distributions(atEnd, AtEnd), samples.Inputs(AtEnd), samples.StepDraws()]
                : [OverTime(samples), samples.StepDraws()];
        }

        // The ends of a few single runs can be read off their lines.
        return gridCharts.AreScenarios && grid.Cells <= Palette.Count && !isRandom && times.Length > 1 && !atEnd.Has("ratio")
                ? [OverTime(samples)]
            : gridCharts.AreScenarios && grid.Cells <= Palette.Count ? [OverTime(samples), OverGrid()]
            : [OverGrid(), OverTime(samples)];
    }

    /// <summary>A variable that is only ever 0 or 1 has a median that says little. Its mean is a chance.</summary>
    private static bool IsYesOrNo(Rows rows) =>
        Array.Exists(rows["mean"], mean => mean is > 0 and < 1)
        && Columns
            .Where(name => name is "min" or "max" or ['q', ..])
            .Select(name => rows[name])
            .Sum(values => values.Count(value => value is not (0 or 1 or double.NaN))) * 50
            <= rows.Count;

    private static double[] Percent(Rows rows) => Array.ConvertAll(rows["mean"], share => 100 * share);

    private Measure MeasureOf(string variable, Rows rows) =>
        IsYesOrNo(rows)
            ? new(source.Labels.Title(variable), "Share of runs (%)", Percent) { Spacing = Spacing.Linear }
            : new(
                source.Labels.Title(variable),
                source.Labels.Short(variable),
                part => part["q50"],
                isRandom ? "q10" : null,
                isRandom ? "q90" : null
            )
            {
                Spacing = HasDiedOut(rows) ? Spacing.Linear : Spacing.Auto,
            };

    /// <summary>Far below its peak, an ODE's solution is only the solver's error, which a log scale would magnify.</summary>
    private bool HasDiedOut(Rows rows) =>
        source.Manifest.Model?.Kind == "ode" && Array.Exists(rows["q50"], value => value is > 0 and < 1e-13) && rows["q50"].Max() > 1e-3;

    private Section OverGrid()
    {
        IEnumerable<Chart> Of(string variable)
        {
            var rows = atEnd.Where("variable", variable);
            if (
                variables.Length > 1
                && (
                    rows["min"].Min() == rows["max"].Max()
                    || (rows["max"].Max() < 1e-13 && HasDiedOut(overTime.Where("variable", variable)))
                )
            )
            {
                return [];
            }

            var ratio = new Measure($"{source.Labels.Title(variable)}, relative", "Ratio to the baseline", part => part["ratio"])
            {
                Threshold = 1,
            };
            return gridCharts.Draw(rows, rows.Has("ratio") ? ratio : MeasureOf(variable, rows)).Take(Section.MostCharts / variables.Length);
        }

        string what =
            atEnd.Has("ratio") ? "Each mean divided by the baseline's mean"
            : isRandom ? "The median of the runs"
            : "Each variable";
        string cut =
            atEnd.Split(grid.Others([.. grid.Axes.Take(2)])).Count * (grid.IsPlane ? 2 : 1)
                > Section.MostCharts / Math.Max(1, variables.Length)
            && !gridCharts.AreScenarios
                ? " Not every combination has a chart."
                : "";
        return new Section(
            "grid",
            gridCharts.AreScenarios ? "Side by side" : $"Across {Words.List(grid.Axes.Select(axis => axis.Name))}",
            $"{what}{AtEnd}.{(grid.IsPlane && atEnd["q50"].Any(double.IsNaN) ? " White cells have no valid run." : "")}{grid.Omissions}{unshown}{cut}",
            variables.SelectMany(Of)
        );
    }

    private Section OverTime(RunCharts samples)
    {
        int cells = overTime.Split(source.Keys).Count;
        int[] lineKeys = cells <= Palette.Count ? grid.Others() : [.. grid.Axes.Select(axis => axis.Index)];
        int[] panelKeys = [.. grid.Others().Except(lineKeys)];
        Chart Draw(string variable, Rows panel)
        {
            var measure = MeasureOf(variable, panel);
            var lines = panel.Split(lineKeys);
            var chart = new Chart(
                Labels.Join(measure.Title, source.Labels.Cell(panel, panelKeys)),
                source.Labels.Time(times),
                new Scale(measure.AxisTitle, measure.Spacing)
            );
            for (int i = 0; i < lines.Count && lines.Count <= 3 && measure.Low is not null; i++)
            {
                if (lines.Count == 1)
                {
                    chart
                        .Band(panel["time"], panel["q025"], panel["q975"], Palette.Blue.Faded(0.13), "95% of runs")
                        .Band(panel["time"], panel["q10"], panel["q90"], Palette.Blue.Faded(0.2), "80%")
                        .Band(panel["time"], panel["q25"], panel["q75"], Palette.Blue.Faded(0.3), "50%");
                    samples.AddPaths(grid.Cells == 1 ? chart : null, variable);
                }
                else
                {
                    chart.Band(lines[i]["time"], lines[i]["q10"], lines[i]["q90"], Palette.Of(i).Faded(0.15));
                }
            }

            for (int i = 0; i < lines.Count; i++)
            {
                string? legend =
                    lines.Count > 1 ? source.Labels.Cell(lines[i], lineKeys)
                    : measure.Low is null ? null
                    : "Median";
                var colour = GridCharts.Colour(i, lines.Count, lineKeys.Length == 1 && grid.Axes.Length == 1);
                chart.Line(lines[i]["time"], measure.Values(lines[i]), colour, legend, times.Length > 500 ? 1.4 : 2.2);
            }

            return chart;
        }

        string what =
            !isRandom ? "Each recorded variable at each output time."
            : cells == 1 ? "The median at each time, within bands that hold 50%, 80% and 95% of the runs."
            : $"Lines are medians.{(cells <= 3 ? " Each band holds 80% of the runs." : "")}";
        return new Section(
            "time",
            "Over time",
            $"{what}{(cells < grid.Cells ? $" These are {cells} of the {grid.Cells:N0} cells." : "")}{unshown}",
            variables.SelectMany(variable => overTime.Where("variable", variable).Split(panelKeys).Select(panel => Draw(variable, panel))),
            most: 24
        );
    }
}
