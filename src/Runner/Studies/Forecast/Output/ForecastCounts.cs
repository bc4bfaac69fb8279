using Salmon.Estimation.Forecasting;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The manifest's counts.</summary>
internal static class ForecastCounts
{
    public static Dictionary<string, long> Of(ForecastJob settings, IReadOnlyList<Stock> stocks, MethodResult[] results) =>
        new()
        {
            ["rows_read"] = settings.Data.RowsRead,
            ["rows_left_out"] = settings.Data.LeftOut.Values.Sum(),
            ["groups"] = stocks.Count,
            ["returns_observed"] = stocks.Sum(stock => stock.Series.Sum(age => age.Rows.Count(row => row.IsObserved))),
            ["incomplete_totals"] = stocks.Sum(stock => stock.ObservedYears.Count(year => stock.Total(year) is null)),
            ["forecasts"] = results.Sum(result => result.Forecasts.Length),
            ["forecasts_left_out"] = results.Sum(result => result.Missing.Length),
            ["backtest_forecasts"] = results.Sum(result => result.Backtest.Length),
            ["zero_returns_not_in_mape"] = ZeroReturns(results),
        };

    /// <summary>Backtested totals that were 0.</summary>
    public static int ZeroReturns(MethodResult[] results) =>
        results
            .SelectMany(result =>
                result.Backtest.Where(row => row is { Age: MethodResult.Total, Observed: 0 }).Select(row => (result.Stock, row.Year))
            )
            .Distinct()
            .Count();
}
