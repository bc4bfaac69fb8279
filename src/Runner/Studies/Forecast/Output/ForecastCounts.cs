namespace Salmon.Runner.Studies.Forecast;

/// <summary>The manifest's counts.</summary>
internal static class ForecastCounts
{
    public static Dictionary<string, long> Of(ForecastPlan plan, MethodResult[] results) =>
        new()
        {
            ["rows_read"] = plan.Settings.Data.RowsRead,
            ["rows_left_out"] = plan.Settings.Data.LeftOut.Values.Sum(),
            ["groups"] = plan.Stocks.Length,
            ["returns_observed"] = plan.Stocks.Sum(stock => stock.Series.Sum(age => age.Rows.Count(row => row.IsObserved))),
            ["incomplete_totals"] = plan.Stocks.Sum(stock => stock.ObservedYears.Count(year => stock.Total(year) is null)),
            ["forecasts"] = results.Sum(result => result.Forecasts.Length),
            ["forecasts_left_out"] = results.Sum(result => result.Missing.Length),
            ["backtest_forecasts"] = results.Where(result => plan.Settings.TablesBacktest(result.Ahead))
                .Sum(result => result.Backtest.Years.Length),
            ["zero_returns_not_in_mape"] = ZeroReturns(results),
        };

    /// <summary>Backtested totals that were 0.</summary>
    public static int ZeroReturns(MethodResult[] results)
    {
        var zeros =
            from result in results
            where result.ScoresOfTotal() is { Zeros: > 0 }
            from row in result.Backtest.RowsOfTotals()
            where result.Backtest.Observed[row] == 0
            select (result.Stock, result.Backtest.Years[row]);
        return zeros.Distinct().Count();
    }
}
