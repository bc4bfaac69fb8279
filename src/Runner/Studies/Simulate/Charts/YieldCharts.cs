using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>The profiles of stock-yield over escapements, with the range that gives nearly the largest mean yield.</summary>
internal sealed class YieldCharts(Source source, StoredGrid grid, Rows rows, double share)
{
    private readonly GridKey axis = grid.Axes.First(each => each.Name == YieldProfile.Axis);
    private readonly string yieldName = YieldProfile.YieldAmong(source.Detail("variables"));
    private readonly string statistic = source.Manifest.Details["yield_statistic"]?.ToString() ?? "mean";

    private string Near => OutcomeWords.Percent(share);

    public Section[] Sections()
    {
        var cases = rows.Split(grid.Others(axis));
        bool isRandom = rows["count"].Any(count => count > 1);
        string range =
            $"The dashed lines bound the escapements that give at least {Near} of the largest {(isRandom ? "mean " : "")}yield.";
        var chances = new Section(
            "profile",
            "Optimal-yield and overfishing profiles",
            $"For each escapement, the chance that it gives at least {Near} of the stock's largest lasting yield, "
                + $"and the chance that it gives less because too few fish spawn. {range}{grid.Omissions}",
            cases.Select(each => isRandom ? Chances(each, cases.Count > 2) : null)
        );
        var yields = new Section(
            "yield",
            "Lasting yield",
            range + grid.Omissions,
            cases.Select(each => Yield(each, cases.Count > 2, isRandom))
        );
        return [chances, yields];
    }

    private Rows Of(Rows stock, string variable)
    {
        var own = stock.Where("variable", variable);
        return own.SortedBy(own.Key(axis.Index));
    }

    private Chart Chances(Rows stock, bool isSmall)
    {
        var near = Of(stock, YieldProfile.Near);
        var overfished = Of(stock, YieldProfile.Overfished);
        var chart = Blank("Chances", stock, new Scale("Chance (%)", Spacing.Linear) { Ends = (-2, 102) }, isSmall)
            .Line(near.Key(axis.Index), StoredSummary.Percent(near), Palette.Blue, $"{Near} of the largest")
            .Line(overfished.Key(axis.Index), StoredSummary.Percent(overfished), Palette.Red, "Overfished");
        return WithRange(chart, stock);
    }

    private Chart Yield(Rows stock, bool isSmall, bool isRandom)
    {
        // Past the stock's capacity the yield is negative without end, which would flatten the part that matters.
        var yields = Of(stock, yieldName);
        double top = yields["q90"].Concat(yields[statistic]).Where(double.IsFinite).DefaultIfEmpty().Max();
        var scale = new Scale("Yield (recruits less spawners)", Spacing.Linear) { Ends = top > 0 ? (0, 1.05 * top) : null };
        var chart = Blank("Yield", stock, scale, isSmall);
        if (isRandom)
        {
            chart.Band(yields.Key(axis.Index), yields["q10"], yields["q90"], Palette.Blue.Faded(0.18), "80% of runs");
        }

        string legend = statistic == "mean" ? "Mean" : "Median";
        return WithRange(chart.Line(yields.Key(axis.Index), yields[statistic], Palette.Blue, isRandom ? legend : null), stock);
    }

    private Chart Blank(string what, Rows stock, Scale y, bool isSmall)
    {
        var x = new Scale("Escapement (S)", axis.IsLog ? Spacing.Log : Spacing.Linear);
        return new Chart(Labels.Join(what, source.Labels.Cell(stock, grid.Others(axis))), x, y) { IsSmall = isSmall };
    }

    private Chart WithRange(Chart chart, Rows stock)
    {
        var yields = Of(stock, yieldName);
        var curve = new AxisCurve(yields.Key(axis.Index), source.Detail("log_axes").Contains(axis.Name));
        var range = yields.Count == 0 ? null : new YieldProfile(curve, yields[statistic], [], [], share).Range;
        if (range is { IsOpenBelow: false })
        {
            chart.Rule(chart.X, range.Low);
        }

        return range is { IsOpenAbove: false } ? chart.Rule(chart.X, range.High) : chart;
    }
}
