using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// A simulation's charts: what its choices trade, its course over time for a handful of cells, and its end over the whole
/// grid.
/// </summary>
internal sealed class SimulateReport
{
    private const int MostVariables = 8;
    private const int MostRowsOverTime = 300_000;

    private readonly Source source;
    private readonly StoredSummary stored;
    private readonly StoredGrid grid;
    private readonly GridCharts gridCharts;
    private readonly string[] variables;
    private readonly string[] elementsOnGrid;
    private readonly string unshown;
    private readonly double[] times;
    private readonly Rows overTime;
    private readonly Rows atEnd;

    public SimulateReport(Source source)
    {
        this.source = source;
        stored = new StoredSummary(source);
        grid = stored.Grid;
        gridCharts = new GridCharts(grid, source.Labels);
        string[] singles = [.. stored.Variables.Where(name => !stored.IsInArray(name))];
        string[] chosen = [.. singles.OrderBy(stored.IsRandomTerm).Take(MostVariables)];
        unshown =
            singles.Length > MostVariables
                ? $" Of {singles.Length:N0} variables, {MostVariables} are drawn; record = [...] chooses others."
                : "";
        elementsOnGrid = grid.Cells > 1 && chosen.Length == 0 ? [.. stored.Variables.Take(MostVariables)] : [];
        int lines = Math.Max(1, chosen.Length) * (int)Math.Min(grid.Cells, Section.MostCharts);
        times = GridKey.Spread(stored.Times, MostRowsOverTime / lines);
        var isFeatured = grid.Handful();
        var rows = stored.Read([.. chosen, .. elementsOnGrid], cell => isFeatured(cell) ? times : [stored.End]);

        // A flat line says less than the digest's number does.
        string[] changing = Array.FindAll(chosen, variable => !StoredSummary.IsFlat(rows.Where("variable", variable)));
        variables = changing.Length > 0 ? changing : chosen;
        atEnd = stored.AtEnd(rows);
        overTime = rows.Where(row =>
            times.Length > 1 && isFeatured(Array.ConvertAll(source.Keys, key => rows.KeyValue(key, row)))
        );
    }

    public IEnumerable<Section> Sections()
    {
        if (source.Manifest.Details["yield_share"] is { } share)
        {
            return new YieldCharts(source, grid, atEnd, (double)share).Sections();
        }

        var samples = new RunCharts(source, variables);
        var policy = new PolicyCharts(source, stored);
        var arrays = new ArrayCharts(source, stored).Sections();
        if (grid.Cells == 1)
        {
            Section[] spread = stored.IsRandom
                ? [samples.Distributions(atEnd, stored.WhenEnd), policy.InOneCell(samples), samples.Inputs(stored.WhenEnd)]
                : [];
            return [OverTime(samples), .. arrays, .. spread, samples.StepDraws()];
        }

        if (policy.HasMetrics)
        {
            return [policy.TradeOffs(), OverTime(samples), policy.OverGrid(), .. arrays];
        }

        if (!gridCharts.AreScenarios || grid.Cells > Palette.Count)
        {
            return [OverGrid(), policy.TradeOffs(), OverTime(samples), .. arrays];
        }

        // The ends of a few single runs can be read off their lines.
        bool linesSuffice = !stored.IsRandom && times.Length > 1 && !atEnd.Has("ratio");
        return linesSuffice ? [OverTime(samples), .. arrays] : [policy.TradeOffs(), OverTime(samples), OverGrid(), .. arrays];
    }

    private Section OverGrid()
    {
        string[] drawn = [.. variables, .. elementsOnGrid];
        int room = Section.MostCharts / Math.Max(1, drawn.Length);
        IEnumerable<Chart> Of(string variable)
        {
            var rows = atEnd.Where("variable", variable);
            bool isOnlySolverError =
                rows["max"].DefaultIfEmpty().Max() < StoredSummary.SolverNoise
                && stored.HasDiedOut(overTime.Where("variable", variable));
            if (drawn.Length > 1 && (StoredSummary.IsFlat(rows) || isOnlySolverError))
            {
                return [];
            }

            var ratio = new Measure($"{source.Labels.Title(variable)}, relative", "Ratio to the baseline", part =>
                part["ratio"]
            )
            {
                Threshold = 1,
            };
            return gridCharts.Draw(rows, rows.Has("ratio") ? ratio : stored.MeasureOf(variable, rows)).Take(room);
        }

        string usual = stored.IsRandom ? "The median of the runs" : "Each variable";
        string what = atEnd.Has("ratio") ? "Each mean divided by the baseline's mean" : usual;
        int charts = atEnd.Split(grid.Others([.. grid.Axes.Take(2)])).Count * (grid.IsPlane ? 2 : 1);
        string cut = charts > room && !gridCharts.AreScenarios ? " Not every combination has a chart." : "";
        string gaps = grid.IsPlane && atEnd["q50"].Any(double.IsNaN) ? " White cells have no valid run." : "";
        return new Section(
            "grid",
            gridCharts.AreScenarios ? "Side by side" : $"Across {Words.List(grid.Axes.Select(axis => axis.Name))}",
            $"{what}{stored.WhenEnd}.{gaps}{grid.Omissions}{unshown}{cut}",
            drawn.SelectMany(Of)
        );
    }

    private Section OverTime(RunCharts samples)
    {
        const int MostCharts = 24;
        var charts = new TimeCharts(source, stored, overTime);
        Chart Draw(string variable, Rows panel) =>
            charts.Draw(panel, stored.MeasureOf(variable, panel), chart =>
                samples.AddPaths(grid.Cells == 1 ? chart : null, variable)
            );

        return new Section(
            "time",
            stored.HistoryEnd is null ? "Over time" : "The past and the projection",
            charts.Caption + unshown,
            variables.SelectMany(variable =>
                charts.Panels(overTime.Where("variable", variable)).Select(panel => Draw(variable, panel))
            ),
            MostCharts
        );
    }
}
