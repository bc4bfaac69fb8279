using Salmon.Estimation.Forecasting;

namespace Salmon.Runner.Studies.Forecast;

/// <param name="Observed">NaN outside the backtest.</param>
internal sealed record RegionRow(int Year, double Mean, double[] Quantiles, double Observed, bool IsToForecast);

/// <summary>One method's totals of one region, at one number of years ahead.</summary>
/// <param name="Region">Its place in the plan.</param>
/// <param name="Missing">The years to forecast that have no total.</param>
internal sealed record RegionResult(int Region, string Method, int Ahead, RegionRow[] Rows, Scores? Scores, MissingForecast[] Missing);

/// <summary>Adds up one method's forecasts in every region, calibrates the totals together, and scores them.</summary>
internal sealed class RegionAssessor(ForecastPlan plan, IReadOnlyDictionary<int, ForecastBook> books, int method, int ahead)
{
    private readonly ForecastJob settings = plan.Settings;
    private readonly string name = plan.MethodNames[method];

    public RegionResult[] Results(SumNormals normals)
    {
        bool IsWanted(int region) => settings.Horizons.Contains(ahead) || ToForecast(region).Length > 0;
        int[] wanted = [.. Enumerable.Range(0, plan.Regions.Length).Where(IsWanted)];
        if (method >= plan.Choice.Names.Count)
            return Array.ConvertAll(wanted, region => Assess(region, Issued(plan.Regions[region], ToForecast(region)), []));

        RegionYear[] Uncalibrated(int region) =>
            [.. new RegionTotals(plan.Regions[region], books, method, ahead, normals, settings.CorrectsBias).All(ToForecast(region))];
        var totals = Array.ConvertAll(wanted, Uncalibrated);
        var tested = totals.SelectMany(years => years).Where(year => year is { Forecast: not null, Observed: not null, IsOneStock: false });
        var tails = TailTracker.Learn(tested.Select(year => new PastForecast(year.Year, year.Forecast!, year.Observed!.Value)), ahead);
        return [.. wanted.Zip(totals, (region, years) => Assess(region, Calibrated(years, tails), Missing(region, years)))];
    }

    private int[] ToForecast(int region) => ForecastSchedule.YearsAt(plan.Schedule.Of(plan.Regions[region]), ahead);

    private IEnumerable<(int Year, IReturnDistribution Forecast)> Calibrated(RegionYear[] years, LearntTails tails)
    {
        foreach (var year in years.Where(year => year.Forecast is not null))
        {
            var forecast = year.IsOneStock ? year.Forecast! : year.Forecast!.Stretched(tails.For(year.Year));
            yield return (year.Year, settings.CorrectsBias ? forecast.BiasCorrected() : forecast);
        }
    }

    private MissingForecast[] Missing(int region, RegionYear[] years)
    {
        int[] toForecast = ToForecast(region);
        var gaps = years.Where(year => year.Forecast is null && toForecast.Contains(year.Year));
        string Reason(RegionYear gap) => $"{settings.For(gap.Obstacle).Trim()}, {gap.WhyNot}";
        return [.. gaps.Select(gap => new MissingForecast(gap.Year, MethodResult.Total, Reason(gap)))];
    }

    private IEnumerable<(int Year, IReturnDistribution Forecast)> Issued(StockRegion region, int[] toForecast)
    {
        // An agency's forecast is of the next return, so it has no record further ahead.
        var years = ahead == 1 ? YearsOf(region).Union(toForecast).Order() : toForecast.Where(year => year > YearsOf(region).Max());
        foreach (int year in years)
        {
            var coming = region.Members.Where(member => !plan.Stocks[member].IsAbsentIn(year, ahead));
            double?[] issued = [.. coming.Select(member => plan.Agency.Issued(name, member, year))];
            if (issued.Length > 0 && Array.TrueForAll(issued, value => value is not null))
                yield return (year, new PointForecast(issued.Sum()!.Value));
        }
    }

    private IEnumerable<int> YearsOf(StockRegion region) =>
        region.Members.SelectMany(member => plan.Stocks[member].ObservedYears).Distinct().Order();

    private RegionResult Assess(int index, IEnumerable<(int Year, IReturnDistribution Forecast)> forecasts, MissingForecast[] missing)
    {
        var region = plan.Regions[index];
        int[] toForecast = ToForecast(index);
        double? Observed(int year) => RegionTotals.Observed(region, plan.Stocks, year);
        int[] complete = [.. YearsOf(region).Where(year => Observed(year) is not null)];
        var judge = new Judge(complete, Array.ConvertAll(complete, year => Observed(year)!.Value), settings.Cycle, ahead);

        List<RegionRow> rows = [];
        List<Outcome> outcomes = [];
        foreach (var (year, forecast) in forecasts)
        {
            var outcome = settings.IsBacktested(year) ? judge.Score(year, forecast) : null;
            if (outcome is not null)
                outcomes.Add(outcome.Value);

            bool isToForecast = toForecast.Contains(year);
            if (isToForecast || (outcome is not null && settings.TablesBacktest(ahead)))
            {
                double[] quantiles = Array.ConvertAll(settings.Levels, forecast.Quantile);
                rows.Add(new(year, forecast.MeanAbove(0), quantiles, outcome?.Observed ?? double.NaN, isToForecast));
            }
        }

        return new(index, name, ahead, [.. rows], outcomes.Count > 0 ? Scores.Of([.. outcomes]) : null, missing);
    }
}
