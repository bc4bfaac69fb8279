using Salmon.Estimation.Forecasting;

namespace Salmon.Runner.Studies.Forecast;

/// <param name="Observed">NaN outside the backtest.</param>
/// <param name="ChancesBelow">For each of the job's thresholds; empty but for the total of a year to forecast.</param>
internal sealed record ForecastRow(int Year, string Age, double Mean, double[] Quantiles, double Observed, double[] ChancesBelow);

internal sealed record AgeScores(string Age, Scores Scores);

internal sealed record MissingForecast(int Year, string Age, string Reason);

/// <summary>All that one method found for one stock.</summary>
/// <param name="Totals">How each backtest of the total turned out.</param>
/// <param name="StandIns">Totals in which an age that the method cannot forecast was taken at its recent level.</param>
internal sealed record MethodResult(
    int Stock,
    string Method,
    ForecastRow[] Forecasts,
    ForecastRow[] Backtest,
    AgeScores[] Scores,
    MissingForecast[] Missing,
    Outcome[] Totals,
    int StandIns
)
{
    public const string Total = "total";

    public static MethodResult Of(ForecastJob settings, int index, Stock stock, string method, IEnumerable<YearForecast> all)
    {
        int[] toForecast = settings.YearsToForecast(stock);
        var (forecasts, backtest, missing, standIns) = (new List<ForecastRow>(), new List<ForecastRow>(), new List<MissingForecast>(), 0);
        var ages = new OrderedDictionary<string, (Judge Judge, List<Outcome> Outcomes)>();
        foreach (var (year, series, distribution, whyNot, hasStandIn) in all)
        {
            string age = series?.Age!.Label ?? Total;
            if (!ages.ContainsKey(age))
                ages[age] = (Judge.Of(stock, series), []);
            if (distribution is null)
            {
                if (toForecast.Contains(year))
                    missing.Add(new(year, age, whyNot!));
                continue;
            }

            var row = new ForecastRow(
                year,
                age,
                distribution.Mean(),
                Array.ConvertAll(settings.Levels, distribution.Quantile),
                double.NaN,
                []
            );
            if (toForecast.Contains(year))
            {
                forecasts.Add(
                    series is null ? row with { ChancesBelow = Array.ConvertAll(settings.Thresholds, distribution.ChanceBelow) } : row
                );
                standIns += hasStandIn ? 1 : 0;
            }

            if (settings.IsBacktested(year) && ages[age].Judge.Score(year, distribution) is { } outcome)
            {
                backtest.Add(row with { Observed = outcome.Observed });
                ages[age].Outcomes.Add(outcome);
            }
        }

        var scores = ages.Where(age => age.Value.Outcomes.Count > 0)
            .Select(age => new AgeScores(age.Key, Estimation.Forecasting.Scores.Of(age.Value.Outcomes)));
        return new(
            index,
            method,
            [.. forecasts],
            [.. backtest],
            [.. scores],
            [.. missing],
            [.. ages.GetValueOrDefault(Total).Outcomes ?? []],
            standIns
        );
    }
}
