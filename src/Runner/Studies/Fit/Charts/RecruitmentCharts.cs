using Salmon.Estimation.Summaries;
using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Each brood's recruits against its spawners, with the model's curve where that is known.</summary>
internal sealed class RecruitmentCharts(ChartedFit fit, RecruitmentFacts facts)
{
    private const int CurvePoints = 30;
    private const int DrawsInBand = 400;
    private const int LongestStride = 200;
    private const double Margin = 1.12;

    private static readonly double[] BandLevels = [0.025, 0.975];

    private readonly RecruitmentCurve? curve = facts.Curve;
    private bool hasDrift;

    public Section Section()
    {
        var all = (
            from charted in fit.Groups
            from stock in facts.Stocks
            let broods = BroodsOf(charted, stock)
            where broods.Count > 0
            select (Group: charted, Stock: stock, Broods: broods)
        ).ToList();
        var drawn = all.Take(RecruitmentFacts.MostStocks).ToList();
        var draws = DrawsOf([.. drawn.Select(each => each.Stock).Distinct()]);
        bool isSmall = drawn.Count > ChartRoom.MostLarge;
        var charts = drawn.ConvertAll(each => Draw(each.Group, each.Stock, each.Broods, draws.GetValueOrDefault(each.Group.Key), isSmall));
        bool hasBars = drawn.Exists(each => each.Broods.Exists(brood => brood.Recruits.Low < brood.Recruits.High));
        string bars = hasBars ? ", as estimated, with 95% intervals" : "";
        return new Section(
            "recruitment",
            "Spawners and recruits",
            $"Each dot is a brood{bars}. On the dashed diagonal, a brood only replaces its parents.{CurveCaption()}{Omissions(all.Count)}",
            charts
        );
    }

    private string CurveCaption()
    {
        if (curve is null)
        {
            return " No curve is drawn. For that, the model must declare its recruitment as a Ricker or Beverton-Holt curve, "
                + "with a productivity and a crowding that are not a let.";
        }

        string since = double.IsNaN(curve.From) ? "" : $" It holds from {curve.From}, so earlier broods are left out.";
        return hasDrift
            ? $" The {curve.Form} curve changes, so it is drawn for the best, the worst and the last of the broods.{since}"
            : $" The line is the {curve.Form} curve with every random term at its centre, and the band is its 95% interval.{since}";
    }

    private string Omissions(int panels)
    {
        string? dimension = facts.Stocks is [""] ? null : fit.FactsOf(facts.Recruits).Dimensions[0];
        int stocks = dimension is null ? 1 : fit.Source.Manifest.Details["labels"]![dimension]!.AsArray().Count;
        int all = panels + stocks - facts.Stocks.Length;
        return fit.Omissions(Math.Min(panels, RecruitmentFacts.MostStocks), all, "estimates");
    }

    private List<Brood> BroodsOf(ChartedGroup group, string stock)
    {
        var elements = group.Fitted.Keys.Union(group.States.Keys);
        var own = elements.Where(element => RecruitmentFacts.IsOf(stock, element) && ElementName.ArrayOf(element) == facts.Recruits);
        return
        [
            .. own.SelectMany(element => BroodsOfElement(group, element))
                .Where(brood => double.IsFinite(brood.Spawners.Value + brood.Recruits.Value) && !(brood.Place < curve?.From)),
        ];
    }

    // Recruits that were observed are drawn as they were counted, and others as they are estimated.
    private IEnumerable<Brood> BroodsOfElement(ChartedGroup group, string element)
    {
        var observed = group.Fitted.GetValueOrDefault(element);
        bool isColumn = observed is not null && fit.Source.Detail("predictors").Contains(facts.Spawners);
        var path = isColumn ? [] : group.PathOf(fit.ElementFor(facts.Spawners, StockNames.LabelsOf(element)));
        double[] column = isColumn ? observed!.Of(facts.Spawners) : [];
        var recruits = observed is null
            ? group.PathOf(element).Select(each => (Place: each.Key, each.Value))
            : ChartedGroup.PlacesOf(observed).Zip(observed["observed"], (place, value) => (Place: place, Value: new Bracketed(value)));
        foreach (var (row, (place, value)) in recruits.Index())
        {
            var spawners = isColumn ? new Bracketed(column[row]) : path.GetValueOrDefault(place, Bracketed.Unknown);
            yield return new Brood(place, spawners, facts.IsLog ? value.Through(Portable.Exp) : value);
        }
    }

    // A few hundred draws of two columns for each stock, from the start of the table only.
    private Dictionary<string, Rows> DrawsOf(string[] stocks)
    {
        long rows = fit.Source.RowCount("draws");
        if (curve is null || rows == 0 || stocks.Length == 0)
        {
            return [];
        }

        string[] arrays = [curve.Productivity, curve.Crowding];
        string[] columns = [.. stocks.SelectMany(_ => arrays, (stock, array) => fit.ElementFor(array, stock))];
        long each = rows / fit.GroupCount;
        long stride = Math.Clamp(each / DrawsInBand, 1, LongestStride);
        long wanted = fit.GroupCount == 1 ? DrawsInBand : (fit.Groups.Length * each / stride) + 1;
        long seen = 0;
        var draws = fit.Source.Read("draws", ["chain", .. columns], (_, _) => _ => seen++ % stride == 0, (int)wanted);
        return draws.Split(fit.Source.Keys).ToDictionary(group => fit.KeyOf(group));
    }

    private Chart Draw(ChartedGroup group, string stock, List<Brood> broods, Rows? draws, bool isSmall)
    {
        double[] Of(Func<Brood, double> part) => [.. broods.Select(part)];
        double[] xs = Of(brood => brood.Spawners.Value);
        double[] ys = Of(brood => brood.Recruits.Value);
        double right = Margin * xs.Max();
        double top = Margin * Margin * ys.Max();
        string name = ChartedFit.NameOf(group.Name, stock);
        var chart = new Chart(name.Length > 0 ? name : "Recruits against spawners", Axis("Spawners", right), Axis("Recruits", top))
        {
            IsSmall = isSmall,
        };
        chart.Line([0, right], [0, right], Palette.Grey, width: 1.2, isDashed: true);
        if (curve is not null)
        {
            double[] along = [.. Enumerable.Range(0, CurvePoints + 1).Select(i => right * Portable.Pow(i / (double)CurvePoints, 1.5))];
            AddCurve(chart, along, group, stock, draws, [.. broods.Select(brood => brood.Place)]);
        }

        if (group.EstimateOf(fit.ElementFor(StockNames.Smsy, stock)) is { Value: > 0 } smsy && smsy.Value < right)
        {
            chart.Rule(chart.X, smsy.Value, StockNames.Smsy, Palette.Red);
        }

        var bars = Palette.Ink.Faded(0.25);
        return chart
            .Intervals(xs, Of(brood => brood.Recruits.Low), Of(brood => brood.Recruits.High), bars, width: 1)
            .IntervalsAcross(ys, Of(brood => brood.Spawners.Low), Of(brood => brood.Spawners.High), bars, width: 1)
            .Points(xs, ys, Palette.Ink, radius: ChartRoom.DotRadius(xs.Length, isSmall));
    }

    private static Scale Axis(string title, double end) => new(title, Spacing.Linear) { Ends = (0, end) };

    private void AddCurve(Chart chart, double[] along, ChartedGroup group, string stock, Rows? draws, double[] times)
    {
        string productivity = fit.ElementFor(curve!.Productivity, stock);
        string crowding = fit.ElementFor(curve.Crowding, stock);
        double? Steady(string element) => curve.Fixed.TryGetValue(element, out double value) ? value : group.EstimateOf(element)?.Value;
        double[] Line(double a, double b) => Array.ConvertAll(along, spawners => curve.RecruitsAt(spawners, a, b));
        if (Steady(productivity) is { } steadyA && Steady(crowding) is { } steadyB)
        {
            AddBand(chart, along, draws, productivity, crowding);
            chart.Line(along, Line(steadyA, steadyB), Palette.Blue);
            return;
        }

        double[] Yearly(string element)
        {
            var path = group.PathOf(element);
            return Array.ConvertAll(times, time => Steady(element) ?? path.GetValueOrDefault(time, Bracketed.Unknown).Value);
        }

        double[][] lines = [.. Yearly(productivity).Zip(Yearly(crowding), Line)];
        int[] known = fit.HasTime ? [.. Enumerable.Range(0, times.Length).Where(i => double.IsFinite(lines[i][^1]))] : [];
        if (known.Length == 0)
        {
            return;
        }

        hasDrift = true;
        int[] chosen = [known.MaxBy(i => times[i]), known.MaxBy(i => lines[i].Sum()), known.MinBy(i => lines[i].Sum())];
        foreach (var (order, brood) in chosen.Distinct().Index())
        {
            chart.Line(along, lines[brood], Palette.Of(order), Rows.Shown(times[brood]), width: order == 0 ? 2.2 : 1.4);
        }
    }

    private void AddBand(Chart chart, double[] along, Rows? draws, string productivity, string crowding)
    {
        if (draws is null)
        {
            return;
        }

        double[] DrawsOfOne(string element) =>
            curve!.Fixed.TryGetValue(element, out double value) ? [.. Enumerable.Repeat(value, draws.Count)] : draws.Of(element);
        var all = DrawsOfOne(productivity).Zip(DrawsOfOne(crowding));
        (double A, double B)[] pairs = [.. all.Where(pair => double.IsFinite(pair.First + pair.Second))];
        double[] EndsAt(double spawners) =>
            OrderStatistics.Quantiles(Array.ConvertAll(pairs, pair => curve!.RecruitsAt(spawners, pair.A, pair.B)), BandLevels);
        if (pairs.Length > 0)
        {
            double[][] ends = Array.ConvertAll(along, EndsAt);
            chart.Band(along, Array.ConvertAll(ends, end => end[0]), Array.ConvertAll(ends, end => end[1]), Palette.Blue.Faded(0.18));
        }
    }

    /// <param name="Place">Its time, or its row of the data.</param>
    private sealed record Brood(double Place, Bracketed Spawners, Bracketed Recruits);
}
