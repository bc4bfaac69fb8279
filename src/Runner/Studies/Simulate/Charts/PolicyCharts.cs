using OxyPlot;
using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>What a study's choices do to its metrics, and what each gains for the risk that it runs.</summary>
internal sealed class PolicyCharts(Source source, StoredSummary stored)
{
    private const int MostMetrics = 12;
    private const int MostNamedPoints = 16;
    private const int MostNamedOfMany = 5;
    private const int MostPanels = 12;
    private const double StandardErrors = 2;

    private readonly StoredGrid grid = stored.Grid;
    private readonly string[] riskMetrics = source.Detail("risk_metrics");
    private Rows? metrics;

    public bool HasMetrics => source.RowCount("metrics") > 0;

    private Rows Metrics =>
        metrics ??= source.Read("metrics", ["metric", .. StoredSummary.Statistics], (cell, _) =>
            grid.Keeps(cell) ? _ => true : null
        );

    // Every metric gets a turn before any array has its second element drawn.
    private IEnumerable<string> MetricNames =>
        Metrics
            .Texts("metric")
            .Distinct()
            .GroupBy(ElementName.ArrayOf)
            .SelectMany(array => array.Index())
            .OrderBy(each => each.Index)
            .Select(each => each.Item)
            .Take(MostMetrics);

    public Section TradeOffs()
    {
        string[] names = source.Detail("trade_off");
        var rows = HasMetrics || names.Length == 0 ? Metrics : stored.Read(names, _ => [stored.End]);
        Rows Of(string name) => rows.Where(HasMetrics ? "metric" : "variable", name);
        int[] groups =
        [
            .. grid.Others().Where(key => key < source.Keys.Length - source.Detail("axes").Length && !IsScenario(key)),
        ];
        var charts =
            from risk in names.Skip(1)
            from panel in Of(names[0]).Split(groups).Zip(Of(risk).Split(groups))
            select TradeOff(names[0], risk, panel.First, panel.Second, groups);
        return new Section(
            "trade-off",
            "What each choice gains, and what it risks",
            $"Means over the runs{(HasMetrics ? "" : stored.WhenEnd)}. "
                + $"Bars, where they can be seen, are two Monte Carlo standard errors each way.{grid.Omissions}",
            charts,
            MostPanels
        );
    }

    public Section OverGrid()
    {
        var charts = new GridCharts(grid, source.Labels);
        string[] names = [.. MetricNames];
        return new Section(
            "metric",
            "Each metric",
            $"For a risk, its mean as a percentage. For any other metric, the median of the runs.{grid.Omissions}",
            names.SelectMany(name =>
                charts.Draw(Metrics.Where("metric", name), MeasureOf(name)).Take(Section.MostCharts / names.Length)
            )
        );
    }

    public Section InOneCell(RunCharts samples) =>
        new(
            "metric",
            "Each metric",
            "Its value in each of the kept runs.",
            MetricNames
                .Select(name => samples.ValuesOf(name))
                .Zip(MetricNames, (values, name) =>
                    values.Distinct().Count() > 2 ? Histogram.Draw(TitleOf(name), values, name, "Share of runs (%)") : null
                )
        );

    private bool IsScenario(int key) =>
        source.Manifest.Job["scenarios"] is not null && key == source.Keys.Length - source.Detail("axes").Length - 1;

    private string TitleOf(string metric) => $"{metric}: {source.Manifest.Details["metrics"]?[ElementName.ArrayOf(metric)]}";

    private Measure MeasureOf(string metric) =>
        riskMetrics.Contains(ElementName.ArrayOf(metric))
            ? new Measure(TitleOf(metric), $"{metric} (%)", StoredSummary.Percent) { Spacing = Spacing.Linear }
            : new Measure(
                TitleOf(metric),
                metric,
                rows => rows["q50"],
                stored.IsRandom ? "q10" : null,
                stored.IsRandom ? "q90" : null
            );

    /// <summary>A point for each scenario, or along a grid axis, a line for each.</summary>
    private Chart TradeOff(string benefit, string risk, Rows gains, Rows risks, int[] groups)
    {
        var chart = new Chart(
            Labels.Join($"{benefit} against {risk}", source.Labels.Cell(gains, groups)),
            new Scale($"{risk} (%)", Spacing.Linear),
            new Scale(HasMetrics ? benefit : source.Labels.Short(benefit), Spacing.Linear)
        );
        int[] choices = [.. grid.Others().Except(groups)];
        int[] lineKeys = grid.Axes.Length == 0 ? [] : [.. choices.Where(key => key != grid.Axes[0].Index)];
        var lines = gains.Split(lineKeys).Zip(risks.Split(lineKeys)).ToList();
        bool hasLines = grid.Axes.Length > 0 && lines.Count <= Palette.Count;
        var named = new List<(double X, double Y, string Name)>();
        foreach (var (index, line) in lines.Index())
        {
            double[] order = grid.Axes.Length > 0 ? line.First.Key(grid.Axes[0].Index) : new double[line.First.Count];
            var ys = line.First.SortedBy(order);
            var xs = line.Second.SortedBy(order);
            AddPoints(chart, xs, ys, hasLines ? Palette.Of(index) : Palette.Blue);
            if (hasLines)
            {
                chart.Line(
                    StoredSummary.Percent(xs),
                    ys["mean"],
                    Palette.Of(index),
                    lines.Count > 1 ? source.Labels.Cell(ys, lineKeys) : null,
                    width: 1.5
                );
            }

            int[] nameKeys = hasLines ? [grid.Axes[0].Index] : choices;
            int most = hasLines ? Math.Max(2, MostNamedPoints / 2 / lines.Count) : ys.Count;
            var rows = Spaced.Indices(ys.Count, most);
            named.AddRange(rows.Select(row => (100 * xs["mean"][row], ys["mean"][row], source.Labels.Cell(ys, nameKeys, row))));
        }

        named = named.FindAll(point => double.IsFinite(point.X + point.Y));
        named = named.Count <= MostNamedPoints ? named : Unbeaten(named);
        return chart.Names(
            [.. named.Select(point => point.X)],
            [.. named.Select(point => point.Y)],
            [.. named.Select(point => point.Name)]
        );
    }

    /// <summary>Some of the choices that no other beats on both counts.</summary>
    private static List<(double X, double Y, string Name)> Unbeaten(List<(double X, double Y, string Name)> points)
    {
        var front = new List<(double X, double Y, string Name)>();
        foreach (var point in points.OrderBy(each => each.X).ThenByDescending(each => each.Y))
        {
            if (front.Count == 0 || point.Y > front[^1].Y)
            {
                front.Add(point);
            }
        }

        return [.. Spaced.Indices(front.Count, MostNamedOfMany).Select(index => front[index])];
    }

    private static void AddPoints(Chart chart, Rows risks, Rows gains, OxyColor colour)
    {
        static double[] Shifted(Rows rows, double errors, double scale) =>
            [.. rows["mean"].Zip(rows["mean_se"], (mean, se) => scale * (mean + (errors * se)))];
        double[] xs = StoredSummary.Percent(risks);
        double[] ys = gains["mean"];
        double[] lefts = Array.ConvertAll(Shifted(risks, -StandardErrors, 100), left => Math.Max(0, left));
        chart
            .Intervals(xs, Shifted(gains, -StandardErrors, 1), Shifted(gains, StandardErrors, 1), colour.Faded(0.6), width: 1.5)
            .IntervalsAcross(ys, lefts, Shifted(risks, StandardErrors, 100), colour.Faded(0.6), width: 1.5)
            .Points(xs, ys, colour, radius: xs.Length > 12 ? 2.5 : 4);
    }
}
