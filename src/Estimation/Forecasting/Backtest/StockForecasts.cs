namespace Salmon.Estimation.Forecasting;

/// <summary>A forecast of one age, or of the total if <paramref name="Series"/> is null; or the reason why there is none.</summary>
/// <param name="HasStandIn">A total in which the recent level stands in for an age that the method cannot forecast.</param>
internal sealed record YearForecast(
    int Year,
    ReturnSeries? Series,
    IReturnDistribution? Distribution,
    string? WhyNot,
    bool HasStandIn = false
);

/// <summary>One method's forecasts of one stock, year by year, with their totals over ages.</summary>
/// <param name="fits">All of the stock's origins.</param>
internal sealed class StockForecasts(Stock stock, IEnumerable<YearFit> fits, bool correctsBias, long seed)
{
    private const double LeastShareForecast = 0.5;

    private readonly YearFit[][] years =
    [
        .. fits.GroupBy(fit => fit.Origin.Year).OrderBy(year => year.Key).Select(year => year.OrderBy(fit => fit.Origin.Series).ToArray()),
    ];

    public IEnumerable<YearForecast> OfMethod(ForecastMethod method, int index) =>
        Forecasts(fit => fit.Attempts[index], method, calibration: null);

    public IEnumerable<YearForecast> OfEnsemble(IReadOnlyDictionary<Origin, Blend> blends) =>
        Forecasts(
            fit => new Attempt(blends.GetValueOrDefault(fit.Origin)?.Prediction, fit.WhyNoPanel),
            method: null,
            new CalibratedTotals()
        );

    private IEnumerable<YearForecast> Forecasts(Func<YearFit, Attempt> attemptAt, ForecastMethod? method, CalibratedTotals? calibration)
    {
        var normals = stock.HasAges ? TotalOverAges.Normals(stock.Series.Count, seed) : [];
        List<double[]> pastDeviates = [];
        foreach (var ages in years.Where(ages => stock.HasAges || ages[0].Origin.IsReported))
        {
            var (year, isReported) = (ages[0].Origin.Year, ages[0].Origin.IsReported);
            var attempts = Array.ConvertAll(ages, fit => attemptAt(fit));
            for (int age = 0; isReported && age < ages.Length; age++)
            {
                yield return new(year, stock.HasAges ? stock.Series[age] : null, Corrected(attempts[age].Prediction), attempts[age].WhyNot);
            }

            if (!stock.HasAges)
                continue;

            var parts = ages.Select((fit, age) => attempts[age].Prediction ?? fit.Panel?.Level()).ToArray();
            if (isReported || calibration is not null)
            {
                var total = Total(year, attempts, parts, method, pastDeviates, normals);
                if (calibration is not null && total.Distribution is { } raw)
                    total = total with { Distribution = calibration.Next(raw, stock.Total(year)) };
                if (isReported)
                    yield return total;
            }

            pastDeviates.Add([
                .. parts.Select(
                    (part, age) => stock.Series[age].Observed(year) is { } returns ? part?.Deviate(returns) ?? double.NaN : double.NaN
                ),
            ]);
        }
    }

    private YearForecast Total(
        int year,
        Attempt[] attempts,
        Prediction?[] parts,
        ForecastMethod? method,
        List<double[]> pastDeviates,
        double[][] normals
    )
    {
        int[] counted = [.. Enumerable.Range(0, parts.Length).Where(age => !stock.Series[age].WasAbsentBefore(year))];
        YearForecast Refused(int age) => new(year, null, null, $"for age {stock.Series[age].Age!.Label}, {attempts[age].WhyNot}");
        if (counted.Length == 0)
            return new(year, null, null, attempts[0].WhyNot);
        if (counted.Where(age => parts[age] is null).ToArray() is [int unknown, ..])
            return Refused(unknown);

        // A total that is mostly stand-ins would not be this method's. The youngest ages never have a sibling, so they do not count.
        double[] shares = stock.SharesBefore(year);
        int[] inReach =
        [
            .. counted
                .Where(age => method is not { NeedsSibling: true } || stock.Series[age].HasSibling)
                .OrderByDescending(age => shares[age]),
        ];
        if (inReach.Length == 0)
            return Refused(counted[0]);
        if (
            inReach.Where(age => attempts[age].Prediction is not null).Sum(age => shares[age])
            < LeastShareForecast * inReach.Sum(age => shares[age])
        )
        {
            return Refused(inReach.First(age => attempts[age].Prediction is null));
        }

        var total = new TotalOverAges(
            [.. counted.Select(age => Corrected(parts[age])!)],
            pastDeviates.Select(past => Array.ConvertAll(counted, age => past[age])),
            normals,
            method is { AddsUp: true }
        );
        return new(year, null, total, null, HasStandIn: counted.Any(age => attempts[age].Prediction is null));
    }

    private Prediction? Corrected(Prediction? prediction) => correctsBias ? prediction?.BiasCorrected() : prediction;
}
