namespace Salmon.Tests.Forecasting;

public sealed class BacktestTests : IDisposable
{
    private const string Header = "stock,year,s,r,sst";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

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
