using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Forecasts that could not be made, and what was cut or left out of those that were.</summary>
internal static class ResultWarnings
{
    private const int MostReasons = 4;

    public static IEnumerable<string> Of(ForecastJob settings, MethodResult[] results)
    {
        // The ensemble's gaps come first, since they leave a group with no recommended forecast.
        var gaps = results
            .SelectMany(result =>
                result
                    .Missing.Where(row => row.Age == MethodResult.Total)
                    .Select(row => (result.Stock, row.Year, row.Reason, result.Method))
            )
            .GroupBy(gap => (gap.Stock, gap.Year, gap.Reason), gap => gap.Method)
            .OrderByDescending(methods => methods.Contains(MethodChoice.Ensemble))
            .ToArray();
        foreach (var methods in gaps.Take(MostReasons))
        {
            yield return $"No forecast of {methods.Key.Year}{settings.For(methods.Key.Stock)} by {Words.List(methods)}: {methods.Key.Reason}.";
        }

        if (gaps.Length > MostReasons)
        {
            yield return $"The table left_out gives the reasons for {Words.Count(gaps.Skip(MostReasons).Sum(methods => methods.Count()), "more missing forecast")}.";
        }

        if (gaps.Any(methods => methods.Key.Reason.Contains("spawners are missing", StringComparison.Ordinal)))
        {
            yield return "The ensemble does without spawners where they are missing. To supply them, add a row for that year with its return blank"
                + (
                    settings is { ReturnAfter: 0, HasAges: false }
                        ? $", or take them from earlier rows: spawners = \"lag(escapement, {settings.Cycle})\"."
                        : "."
                );
        }

        int cut = results
            .Where(result => result.Method == "linear")
            .Sum(result => result.Forecasts.Concat(result.Backtest).Count(row => row.Quantiles[0] == 0));
        if (cut > 0)
        {
            yield return $"The band of linear goes below zero in {Words.Count(cut, "forecast")}, backtests included. Those quantiles are given as 0.";
        }

        if (results.Where(result => result.StandIns > 0).Select(result => result.Method).Distinct().ToArray() is [_, ..] partial)
        {
            yield return $"The totals of {Words.List(partial)} take an age that the method cannot forecast at its recent level. The table left_out lists those ages.";
        }

        if (ForecastCounts.ZeroReturns(results) is > 0 and int zeros)
        {
            yield return $"{Words.Count(zeros, "observed return")} of 0 {(zeros == 1 ? "is" : "are")} left out of MAPE and the log scores, and kept in the others.";
        }

        if (results.All(result => result.Totals.Length == 0))
        {
            yield return "No year could be backtested, so nothing here shows how well these forecasts do."
                + (settings.Job["backtest_from"] is null ? "" : " Check backtest_from: it is a year of return.");
        }
    }
}
