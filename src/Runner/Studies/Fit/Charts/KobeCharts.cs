using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Each year's harvest rate against its spawners, both relative to those of the largest lasting catch.</summary>
internal sealed class KobeCharts(ChartedFit fit)
{
    private const int MostCharts = 12;
    private const double LeastEnd = 2;
    private const double Margin = 1.1;
    private const double Tint = 0.16;

    public Section Section()
    {
        var all = (
            from charted in fit.HasTime ? fit.Groups : []
            from element in charted.States.Keys
            where StockNames.Spawners.Contains(ElementName.ArrayOf(element))
            let years = YearsOf(charted, element)
            where years.Count > 1
            select (Name: ChartedFit.NameOf(charted.Name, StockNames.LabelsOf(element)), Years: years)
        ).ToList();
        var drawn = all.Take(MostCharts).ToList();
        return new Section(
            "kobe",
            "Status of the stock",
            "A Kobe plot follows the years. Left of 1 there were fewer spawners than Smsy, and above 1 the harvest rate was over Umsy. "
                + "The bars are rough 95% intervals for the last year, with the error of Smsy and Umsy taken as independent of that year's."
                + fit.Omissions(drawn.Count, all.Count, "states"),
            drawn.Select(each => Draw(each.Name, each.Years, isSmall: drawn.Count > ChartRoom.MostLarge))
        );
    }

    private List<StockYear> YearsOf(ChartedGroup group, string spawners)
    {
        string labels = StockNames.LabelsOf(spawners);
        var rates = StockNames
            .HarvestRate.Select(name => group.PathOf(fit.ElementFor(name, labels)))
            .FirstOrDefault(path => path.Count > 0);
        if (rates is null)
        {
            return [];
        }

        Func<double, Bracketed> Reference(string array)
        {
            string element = fit.ElementFor(array, labels);
            var path = group.PathOf(element);
            return time => group.EstimateOf(element) ?? path.GetValueOrDefault(time, Bracketed.Unknown);
        }

        var smsyAt = Reference(StockNames.Smsy);
        var umsyAt = Reference(StockNames.Umsy);

        // For a Ricker curve, Umsy is b times Smsy. Its interval is then unknown, and the rate gets no bar.
        var crowdingAt = fit.Recruitment?.Curve is { Form: RecruitmentCurve.Ricker } curve
            ? Reference(curve.Crowding)
            : _ => Bracketed.Unknown;
        var years = new List<StockYear>();
        foreach (var (time, value) in group.PathOf(spawners))
        {
            var smsy = smsyAt(time);
            var umsy = double.IsNaN(umsyAt(time).Value) ? new Bracketed(crowdingAt(time).Value * smsy.Value) : umsyAt(time);
            if (smsy.Value > 0 && umsy.Value > 0 && rates.TryGetValue(time, out var rate) && double.IsFinite(value.Value + rate.Value))
            {
                years.Add(new StockYear(time, Ratio(value, smsy), Ratio(rate, umsy)));
            }
        }

        return years;
    }

    // On the log scale, independent errors add as squares. A reference point that may be 0 sends the bar off the chart.
    private static Bracketed Ratio(Bracketed value, Bracketed reference)
    {
        const double LongestReach = 10;
        static double Reach(double near, double far) => far > 0 ? Math.Abs(Portable.Log(far / near)) : LongestReach;
        double Factor(double end, double referenceEnd)
        {
            double own = double.IsNaN(end) ? 0 : Reach(value.Value, end);
            double added = double.IsNaN(referenceEnd) ? double.NaN : Reach(reference.Value, referenceEnd);
            return Portable.Exp(Math.Sqrt((own * own) + (added * added)));
        }

        double ratio = value.Value / reference.Value;
        return new Bracketed(ratio, ratio / Factor(value.Low, reference.High), ratio * Factor(value.High, reference.Low));
    }

    private static Chart Draw(string name, List<StockYear> years, bool isSmall)
    {
        double[] xs = [.. years.Select(year => year.Spawners.Value)];
        double[] ys = [.. years.Select(year => year.Rate.Value)];
        double right = Math.Max(LeastEnd, Margin * xs.Max());
        double top = Math.Max(LeastEnd, Margin * ys.Max());
        var across = new Scale("Spawners / Smsy", Spacing.Linear) { Ends = (0, right) };
        var up = new Scale("Harvest rate / Umsy", Spacing.Linear) { Ends = (0, top) };
        var last = years[^1];
        return new Chart(name.Length > 0 ? name : "Kobe plot", across, up) { IsSmall = isSmall }
            .Boxes([new Box(0, 1, 1, top)], Palette.Red.Faded(Tint))
            .Boxes([new Box(1, right, 0, 1)], Palette.Of(2).Faded(Tint))
            .Boxes([new Box(0, 1, 0, 1), new Box(1, right, 1, top)], Palette.Of(4).Faded(Tint / 2))
            .Line(xs, ys, Palette.Grey, width: 1)
            .Points(xs, ys, Palette.Muted, radius: 2.3)
            .Intervals([xs[^1]], [last.Rate.Low], [last.Rate.High], Palette.Blue)
            .IntervalsAcross([ys[^1]], [last.Spawners.Low], [last.Spawners.High], Palette.Blue)
            .Points([xs[^1]], [ys[^1]], Palette.Blue, radius: 4.5)
            .Names([xs[0], xs[^1]], [ys[0], ys[^1]], [Rows.Shown(years[0].Time), Rows.Shown(last.Time)]);
    }

    private sealed record StockYear(double Time, Bracketed Spawners, Bracketed Rate);
}
