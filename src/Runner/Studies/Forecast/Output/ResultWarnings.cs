using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Forecasts that could not be made, and what was cut or left out of those that were.</summary>
internal static class ResultWarnings
{
    private const int MostReasons = 4;

    /// <summary>Record runs seldom double the old record, so a forecast of this many times it is a curve run wild.</summary>
    private const double TimesTheRecord = 5;

    public static IEnumerable<string> Of(ForecastResults results) =>
        [
            .. OfWildForecasts(results),
            .. OfRegions(results),
            .. OfGaps(results.Settings, results.OfStocks),
            .. OfCuts(results.Settings, results.OfStocks),
        ];

    private static IEnumerable<string> OfWildForecasts(ForecastResults results)
    {
        double[] records = Array.ConvertAll(results.Plan.Stocks, stock => stock.ObservedYears.Max(stock.Total) ?? double.NaN);
        string[] wild =
        [
            .. from total in results.AllTotals
            where results.Settings.At(total.Row.Quantiles, 0.5) > TimesTheRecord * records[total.Result.Stock]
            select $"{total.Row.Year}{results.Settings.For(total.Result.Stock)} by {total.Result.Method}",
        ];
        if (wild.Length > 0)
            yield return $"A forecast is over {TimesTheRecord} times the largest return on record, so distrust it: {Phrases.Some(wild)}.";
    }

    private static IEnumerable<string> OfRegions(ForecastResults results)
    {
        var gaps =
            from total in results.OfRegions
            from gap in total.Missing
            orderby total.Method != results.Headline
            group total.Method by (total.Region, gap.Year, gap.Reason);
        foreach (var methods in gaps.Take(MostReasons))
        {
            string region = results.Plan.Regions[methods.Key.Region].Name;
            yield return $"No total of {methods.Key.Year} for {region} by {Words.List(methods.Distinct())}: {methods.Key.Reason}.";
        }

        if (gaps.Count() > MostReasons)
            yield return "Other totals are missing too, each because one of its groups has no forecast by that method.";

        string[] stale =
        [
            .. from region in results.Plan.Regions
            let last = region.Members.Max(member => results.Plan.Stocks[member].ObservedYears[^1])
            from member in region.Members
            let stock = results.Plan.Stocks[member]
            where stock.YearsAheadOf(last + 1) > 1
            select $"{stock.ObservedYears[^1]}{results.Settings.For(member)}",
        ];
        if (stale.Length > 0)
        {
            yield return $"Some records end before the others in their total ({Phrases.Some(stale)}), "
                + "so those groups are forecast further ahead.";
        }
    }

    private static IEnumerable<string> OfGaps(ForecastJob settings, MethodResult[] results)
    {
        // The ensemble's gaps come first, since they leave a group with no recommended forecast.
        var all =
            from result in results
            from gap in result.Missing
            where gap.Age == MethodResult.Total
            group result.Method by (result.Stock, gap.Year, gap.Reason, result.Ahead) into methods
            orderby methods.Contains(MethodChoice.Ensemble) descending, methods.Key.Ahead
            select methods;
        var gaps = all.ToArray();
        foreach (var methods in gaps.Take(MostReasons))
        {
            yield return $"No forecast of {methods.Key.Year}{settings.For(methods.Key.Stock)} by {Words.List(methods)}: "
                + $"{methods.Key.Reason}.";
        }

        int more = gaps.Skip(MostReasons).Sum(methods => methods.Count());
        if (more > 0)
            yield return $"The table left_out gives the reasons for {Words.Count(more, "more missing forecast")}.";

        if (gaps.Any(methods => methods.Key.Ahead == 1 && methods.Key.Reason.Contains("spawners are missing", StringComparison.Ordinal)))
        {
            bool canLag = settings is { ReturnAfter: 0, HasAges: false };
            yield return "The ensemble does without spawners where they are missing. "
                + "To supply them, add a row for that year with its return blank"
                + (canLag ? $", or take them from earlier rows: spawners = \"lag(escapement, {settings.Cycle})\"." : ".");
        }
    }

    private static IEnumerable<string> OfCuts(ForecastJob settings, MethodResult[] results)
    {
        int BandsAtZero(MethodResult result) =>
            result.Forecasts.Count(row => row.Quantiles[0] == 0)
            + Enumerable.Range(0, result.Backtest.Years.Length).Count(row => result.Backtest.Quantiles[row * settings.Levels.Length] == 0);
        int cut = results.Where(result => result.Method == "linear").Sum(BandsAtZero);
        if (cut > 0)
        {
            yield return $"The band of linear goes below zero in {Words.Count(cut, "forecast")}, backtests included. "
                + "Those quantiles are given as 0.";
        }

        string[] partial = [.. results.Where(result => result.StandIns > 0).Select(result => result.Method).Distinct()];
        if (partial.Length > 0)
        {
            yield return $"The totals of {Words.List(partial)} take an age that the method cannot forecast at its recent level. "
                + "The table left_out lists those ages.";
        }

        int zeros = ForecastCounts.ZeroReturns(results);
        if (zeros > 0)
        {
            yield return $"{Words.Count(zeros, "observed return")} of 0 {(zeros == 1 ? "is" : "are")} left out of MAPE and the log scores, "
                + "and kept in the others.";
        }

        if (results.All(result => result.PackedOutcomes.Length == 0))
        {
            yield return "No year could be backtested, so nothing here shows how well these forecasts do."
                + (settings.Job["backtest_from"] is null ? "" : " Check backtest_from: it is a year of return.");
        }
    }
}
