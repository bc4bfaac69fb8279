namespace Salmon.Tests.Forecasting;

public sealed class BacktestTests : IDisposable
{
    private const string Header = "stock,year,s,r,sst";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Changing_later_returns_in_every_stock_leaves_earlier_forecasts_as_they_were()
    {
        const string Job =
            $"{Rivers.PinkJob}covariates = [\"sst\"]\nmodel = \"stock-ricker\"\n{Rivers.Data}[regressions]\nsea = [\"sst\", \"odd\"]\n"
            + "[observe]\nrecruits = { column = \"r\", error = \"lognormal\" }\n[parameters]\nS = { column = \"s\" }\na = { start = 1 }\nb = { start = 0.01 }";
        const string UpTo2007 = "select * exclude (observed) from backtest where year <= 2007 order by stock, method, year";
        var rows = Rivers.Pinks(3);
        scratch.Write("d.csv", Csv.Of(Header, rows));
        var before = scratch.Run(Job);

        // The brood of 2005 returns in 2007: its spawners may be used, and its return may not.
        scratch.Write(
            "d.csv",
            Csv.Of(
                Header,
                rows.Select(row =>
                    (int)row[1] switch
                    {
                        < 2005 => row,
                        2005 => [row[0], row[1], row[2], 0, row[4]],
                        _ => [row[0], row[1], (double)row[2] * 9, (double)row[3] / 50, 3],
                    }
                )
            )
        );
        var after = scratch.Run(Job);
        Assert.Equal(11, before.Number("select count(distinct method) from backtest where year = 2007"));
        Assert.Equal(before.Rows(UpTo2007), after.Rows(UpTo2007));
        Assert.NotEqual(
            before.Numbers("select q50 from backtest where year = 2008"),
            after.Numbers("select q50 from backtest where year = 2008")
        );
    }

    [Fact]
    public void Ensemble_beats_the_naive_forecast_of_simulated_stocks_and_its_bands_hold()
    {
        scratch.Write("d.csv", Csv.Of(Header, Rivers.Pinks(30, seed: 5)));
        var results = scratch.Run($"{Rivers.PinkJob}backtest_from = 1995\nmethods = [\"ensemble\"]\n{Rivers.Data}");
        Assert.InRange(results.Number("select avg(error_vs_last) from scores"), 0.5, 0.85);
        Assert.InRange(results.Number("select avg(coverage80) from scores"), 0.75, 0.86);
        Assert.InRange(results.Number("select avg(coverage95) from scores"), 0.92, 0.985);
    }
}
