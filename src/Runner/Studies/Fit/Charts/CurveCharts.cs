using OxyPlot;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Data against fit, and residuals. A stock's odd and even lines share a chart, even when they were fitted apart.</summary>
internal sealed class CurveCharts
{
    private const int MostRows = 100_000;

    private readonly Source source;
    private readonly Labels labels;
    private readonly StoredGrid grid;
    private readonly Rows fitted;
    private readonly int lineKey;

    // Each row was fitted alone, so the groups share a chart, and the estimates are the result.
    private readonly bool isRowByRow;
    private readonly int[] panelKeys;
    private readonly List<Rows> panels;

    public CurveCharts(Source source)
    {
        this.source = source;
        labels = source.Labels;
        grid = new StoredGrid(source, "fits");
        long rowsOfDrawnGroups = source.RowCount("fitted") * Math.Min(Section.MostCharts, (long)grid.Cells) / (long)grid.Cells;
        long stride = (rowsOfDrawnGroups / MostRows) + 1;
        long seen = 0;
        fitted = source.Read("fitted", choose: (cell, _) => grid.Keeps(cell) ? _ => seen++ % stride == 0 : null);
        lineKey = Array.FindIndex(source.Keys, key =>
            fitted.Count > 0 && fitted.Split([key]).TrueForAll(part => part.KeyValue(key) is "odd" or "even")
        );
        isRowByRow = grid.Cells > 1 && fitted.Split(source.Keys).SelectMany(group => group.Split("variable")).All(part => part.Count == 1);
        panelKeys = [.. source.Keys.Where(key => key != lineKey && !isRowByRow)];
        panels = [.. fitted.Split(panelKeys).SelectMany(group => group.Split("variable"))];
        Omissions = grid.Omissions + (stride > 1 ? $" One row in {stride} is drawn." : "");
    }

    private string Omissions { get; }

    public IEnumerable<Section> Sections()
    {
        var curves = source.Read("curves", choose: (cell, _) => grid.Keeps(cell) ? _ => true : null).Split(panelKeys);
        var parameters = new ParameterCharts(source, grid);
        string band = fitted.Has("low") ? " A new observation should fall in the shaded range 95 times in 100." : "";
        var dataAndFit = new Section(
            "fit",
            "Data and fit",
            $"Dots are the data and lines are the fitted model.{band}{Omissions}",
            panels.Select(panel => DataAndFit(panel, curves.Find(group => labels.Cell(group, panelKeys) == labels.Cell(panel, panelKeys))))
        );

        yield return isRowByRow ? parameters.Estimates() : dataAndFit;
        yield return isRowByRow ? dataAndFit : parameters.Estimates();
        yield return new Section(
            "residuals",
            "Residuals",
            "What the model leaves unexplained. They should scatter evenly about 0: "
                + "a trend, a long run on one side or a funnel means it is missing something.",
            panels.Select(Residuals)
        );
        yield return SelfTestCharts.Of(source);
        yield return parameters.Profiles();
        foreach (var section in new DrawCharts(source, grid).Sections())
        {
            yield return section;
        }
    }

    private string TitleOf(Rows panel) =>
        panelKeys.Length == 0
            ? labels.Title(panel.Texts("variable")[0])
            : Labels.Join(
                labels.Cell(panel, panelKeys),
                source.Manifest.Details["observed"]?.AsObject().Count > 1 ? panel.Texts("variable")[0] : ""
            );

    private static bool Varies(double[] values) => Array.Exists(values, value => !value.Equals(values[0]));

    /// <summary>The horizontal axis: time, or the one predictor, or else the year or the row.</summary>
    /// <returns>Also whether the fit is a function of it, so that a line through the fitted values means something
    /// between them.</returns>
    private (Scale Scale, Func<Rows, double[]> Values, bool IsCurve) Along(Rows panel, bool prefersYears)
    {
        string[] predictors = [.. source.Detail("predictors").Where(name => Varies(panel.Of(name)))];
        bool hasYears = Varies(panel["year"]);
        if (Varies(panel["time"]))
        {
            return (labels.Time(panel["time"]), rows => rows["time"], predictors.Length == 0);
        }

        if (predictors is [var only] && !(prefersYears && hasYears))
        {
            return (new Scale(labels.Long(only)), rows => rows.Of(only), true);
        }

        string title = hasYears ? $"{source.Manifest.Job["data"]?["year"] ?? "Year"}" : "Row of the data";
        return (new Scale(title, Spacing.Whole), rows => rows[hasYears ? "year" : "data_row"], predictors.Length == 0);
    }

    /// <summary>The panel's rows as odd and even years where it has them, or else whole.</summary>
    private IEnumerable<(Rows Rows, OxyColor Colour, MarkerType Shape, string? Legend)> Lines(Rows panel, bool onlyIfFittedApart = false)
    {
        double[] years = panel["year"];
        bool IsOdd(int row) => lineKey >= 0 ? panel.KeyValue(lineKey, row) is "odd" : years[row] % 2 != 0;
        return lineKey < 0 && (onlyIfFittedApart || !panel.Has("year"))
            ? [(panel, Palette.Blue, MarkerType.Circle, null)]
            :
            [
                (panel.Where(IsOdd), Palette.Blue, MarkerType.Circle, "Odd years"),
                (panel.Where(row => !IsOdd(row)), Palette.Red, MarkerType.Diamond, "Even years"),
            ];
    }

    private Chart DataAndFit(Rows panel, Rows? curves)
    {
        string variable = panel.Texts("variable")[0];
        var (along, place, isCurve) = Along(panel, prefersYears: false);
        double highest = panel["observed"].Concat(panel["fitted"]).Max();
        var up = new Scale(labels.Short(variable)) { Ceiling = highest + (0.6 * (highest - panel["observed"].Min())) };
        var chart = new Chart(TitleOf(panel), along, up) { IsSmall = panels.Count > 6 };
        curves = curves?.Where("variable", variable);
        bool hasCurve = isCurve && curves is not null && Array.Exists(place(curves), double.IsFinite);
        foreach (var (unsorted, lineColour, _, _) in Lines(hasCurve ? curves! : panel, onlyIfFittedApart: true))
        {
            var rows = unsorted.SortedBy(place(unsorted));
            var colour = lineKey < 0 ? Palette.Muted : lineColour;
            if (isCurve)
            {
                chart.Band(place(rows), rows["low"], rows["high"], colour.Faded(0.13)).Line(place(rows), rows["fitted"], colour);
            }
            else
            {
                chart
                    .Intervals(place(rows), rows["low"], rows["high"], colour.Faded(0.2), width: 4)
                    .Line(place(rows), rows["fitted"], colour, width: 1.2);
            }
        }

        return AddPoints(chart, panel, place, rows => rows["observed"]);
    }

    private Chart Residuals(Rows panel)
    {
        bool isLog = $"{source.Manifest.Details["observed"]?[panel.Texts("variable")[0]]?["error"]}" == "lognormal";
        var (along, place, _) = Along(panel, prefersYears: true);
        var chart = new Chart(TitleOf(panel), along, new Scale(isLog ? "ln(observed / fitted)" : "Observed − fitted", Spacing.Linear))
        {
            IsSmall = panels.Count > 2,
        };
        return AddPoints(chart.Rule(chart.Y, 0), panel, place, rows =>
            [.. rows["observed"].Zip(rows["fitted"], (seen, fit) => isLog ? Portable.Log(seen / fit) : seen - fit)]
        );
    }

    private Chart AddPoints(Chart chart, Rows panel, Func<Rows, double[]> x, Func<Rows, double[]> y)
    {
        double radius = panel.Count switch
        {
            > 2000 => 0.8,
            > 150 => 1.7,
            _ => chart.IsSmall ? 2.4 : 3.2,
        };
        foreach (var (rows, colour, shape, legend) in Lines(panel))
        {
            chart.Points(x(rows), y(rows), colour, legend, shape == MarkerType.Circle ? radius : radius * 0.85, shape);
        }

        return chart;
    }
}
