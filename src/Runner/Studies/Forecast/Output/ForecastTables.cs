using Salmon.Estimation.Forecasting;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The result tables. docs/forecasting.md describes their columns.</summary>
internal static class ForecastTables
{
    public static IEnumerable<ResultTable> Of(ForecastJob settings, IReadOnlyList<Stock> stocks, MethodResult[] results)
    {
        yield return Forecasts("forecasts", result => result.Forecasts).Table();
        yield return Forecasts("backtest", result => result.Backtest).Number("observed", row => row.Observed).Table();
        yield return ByMethod("scores", result => result.Scores)
            .Text("age", row => row.Age)
            .Integer("count", row => row.Scores.Count)
            .Number("mape", row => row.Scores.Mape)
            .Number("mae", row => row.Scores.Mae)
            .Number("rmse", row => row.Scores.Rmse)
            .Number("mase", row => row.Scores.Mase)
            .Number("crps_log", row => row.Scores.CrpsLog)
            .Number("coverage80", row => row.Scores.Coverage80)
            .Number("coverage95", row => row.Scores.Coverage95)
            .Number("error_vs_last", row => row.Scores.ErrorVsLast)
            .Integer("zeros", row => row.Scores.Zeros)
            .Table();
        yield return new Builder<(int Year, string Age, double? Observed, double? Spawners)>(
            "history",
            settings,
            stocks.SelectMany((stock, index) => History(stock).Select(row => (index, (string?)null, row))),
            hasMethod: false
        )
            .Integer("year", row => row.Year)
            .Text("age", row => row.Age)
            .Number("observed", row => row.Observed)
            .Number("spawners", row => row.Spawners)
            .Table();
        yield return ByMethod("left_out", result => result.Missing)
            .Integer("year", row => row.Year)
            .Text("age", row => row.Age)
            .Text("reason", row => row.Reason)
            .Table();
        if (settings.Thresholds.Length > 0)
        {
            yield return ByMethod("thresholds", result =>
                    result.Forecasts.SelectMany(row =>
                        row.ChancesBelow.Select((chance, i) => (row.Year, Threshold: settings.Thresholds[i], Chance: chance))
                    )
                )
                .Integer("year", row => row.Year)
                .Number("threshold", row => row.Threshold)
                .Number("chance_below", row => row.Chance)
                .Table();
        }

        Builder<T> ByMethod<T>(string name, Func<MethodResult, IEnumerable<T>> rows) =>
            new(
                name,
                settings,
                results.SelectMany(result => rows(result).Select(row => (result.Stock, (string?)result.Method, row))),
                hasMethod: true
            );

        Builder<ForecastRow> Forecasts(string name, Func<MethodResult, IEnumerable<ForecastRow>> rows) =>
            settings
                .Levels.Index()
                .Aggregate(
                    ByMethod(name, rows).Integer("year", row => row.Year).Text("age", row => row.Age).Number("mean", row => row.Mean),
                    (table, level) => table.Number(QuantileLevels.NameOf(level.Item), row => row.Quantiles[level.Index])
                );
    }

    /// <summary>What each member counted for in the years to forecast.</summary>
    public static ResultTable Weights(ForecastJob settings, IReadOnlyList<Stock> stocks, YearFit[] fits, Dictionary<Origin, Blend> blends)
    {
        int[][] years = [.. stocks.Select(settings.YearsToForecast)];
        var rows =
            from fit in fits
            where blends.ContainsKey(fit.Origin) && years[fit.Origin.Stock].Contains(fit.Origin.Year)
            let age = stocks[fit.Origin.Stock].Series[fit.Origin.Series].Age?.Label ?? MethodResult.Total
            from vote in fit.Panel!.Votes.Zip(blends[fit.Origin].Weights)
            select (fit.Origin.Stock, (string?)null, (fit.Origin.Year, age, vote.First.Member, vote.Second));
        return new Builder<(int Year, string Age, string Member, double Weight)>("weights", settings, rows, hasMethod: false)
            .Integer("year", row => row.Year)
            .Text("age", row => row.Age)
            .Text("member", row => row.Member)
            .Number("weight", row => row.Weight)
            .Table();
    }

    private static IEnumerable<(int, string, double?, double?)> History(Stock stock) =>
        stock.ObservedYears.SelectMany(year =>
            stock
                .Series.Select(age => (year, age.Age?.Label ?? MethodResult.Total, age.Observed(year), age.At(year)?.Spawners))
                .Concat(stock.HasAges ? [(year, MethodResult.Total, stock.Total(year), null)] : [])
        );

    private sealed class Builder<T>
    {
        private readonly string name;
        private readonly T[] rows;
        private readonly List<Column> columns;

        public Builder(string name, ForecastJob settings, IEnumerable<(int Stock, string? Method, T Row)> source, bool hasMethod)
        {
            var all = source.ToArray();
            (this.name, rows) = (name, Array.ConvertAll(all, row => row.Row));
            columns = [.. settings.Data.Keys.Select(key => key.Take(all.Select(row => row.Stock)))];
            if (hasMethod)
                columns.Add(Column.Text("method", all.Select(row => row.Method)));
        }

        public Builder<T> Text(string column, Func<T, string> value) => With(Column.Text(column, rows.Select(value)));

        public Builder<T> Integer(string column, Func<T, int> value) => With(Column.Integer(column, rows.Select(value)));

        public Builder<T> Number(string column, Func<T, double?> value) => With(Column.Finite(column, rows, value));

        public ResultTable Table() => new(name, columns);

        private Builder<T> With(Column column)
        {
            columns.Add(column);
            return this;
        }
    }
}
