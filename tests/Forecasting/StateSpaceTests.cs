using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace Salmon.Tests.Forecasting;

/// <summary>The method <c>model</c> with hidden states, against a Kalman filter that is maximised by Nelder and Mead's simplex.</summary>
public sealed class StateSpaceTests : IDisposable
{
    private const int Years = 40;
    private const string Head = "study = \"forecast\"\nreturns = \"r\"\nmethods = [\"model\"]\ncycle = 1\n";
    private const string Data = "[data]\nfile = \"d.csv\"\nyear = \"year\"\n";
    private const string Walk =
        "param a0 = 1\nparam sigma = 0.5 in [0, inf]\nparam sigma_a = 0.1 in [0, inf]\nrandom a ~ normal(lag(a, 1, a0), sigma_a)\n";
    private const string Free = "[parameters]\na0 = { start = 1 }\nsigma_a = { start = 0.1 }\n";
    private const string Ricker = $"{Walk}param b = 0.05\nparam S = 1\nrandom R ~ lognormal(log(S) + a - b * S, sigma)\n";
    private const string RickerTables =
        $"[observe]\nR = \"r / 1000\"\n{Free}sigma = {{ start = 0.5 }}\nb = {{ start = 0.05 }}\nS = {{ column = \"s\" }}\n";

    private readonly Scratch scratch = new();
    private readonly double[] spawners = new double[Years];
    private readonly double[] returns = new double[Years];

    public StateSpaceTests()
    {
        var random = new Random(3);
        double productivity = 1.5;
        for (int i = 0; i < Years; i++)
        {
            productivity += random.Normal(0.25);
            spawners[i] = 1 + (2 * random.NextDouble());
            returns[i] = Math.Round(1000 * spawners[i] * Math.Exp(productivity - (0.4 * spawners[i]) + random.Normal(0.3)));
        }

        returns[10] = double.NaN;
        WriteData();
    }

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("time = \"data\"\n", "", "")]
    [InlineData("time = \"data\"\n", "time 0 to 10\n", "time = \"year\"\n")]
    [InlineData("", "time 0 to 10\n", "")]
    public void A_drifting_ricker_matches_the_filter(string jobTime, string modelTime, string dataTime)
    {
        string keys = $"spawners = \"s\"\nreturn_after = 2\nbacktest_from = 2021\nahead = [1, 2]\n{jobTime}";
        var results = scratch.Run(Job(keys, modelTime + Ricker, dataTime + RickerTables));

        double[] logRates = [.. returns.Zip(spawners, (fish, parents) => Math.Log(fish / 1000 / parents))];
        foreach (int ahead in new[] { 1, 2 })
        {
            double[] known = [.. logRates[..^ahead], .. Enumerable.Repeat(double.NaN, ahead)];
            AssertMatches(results, $"backtest where ahead = {ahead}", Forecast(known, spawners), 1000 * spawners[^1]);
        }
    }

    [Theory]
    [InlineData("random R ~ lognormal(a, sigma)\n", "R = \"r\"", "sigma = { start = 0.5 }")]
    [InlineData("output R = exp(a)\n", "R = { column = \"r\", error = \"lognormal\" }", "")]
    public void A_local_level_matches_the_filter_three_years_ahead(string statement, string observe, string sigma)
    {
        const string Keys = "forecast_years = [2022]\nbacktest_from = 2019\n";
        var results = scratch.Run(Job(Keys, $"time 0 to 10\n{Walk}{statement}", $"[observe]\n{observe}\n{Free}{sigma}"));
        double[] logs = [.. returns.Select(fish => Math.Log(fish)), double.NaN, double.NaN, double.NaN];
        AssertMatches(results, "forecasts", Forecast(logs, null), 1);
    }

    [Fact]
    public void A_step_of_two_years_keeps_to_one_line()
    {
        const string Model = $"time 0 to 10 by 2\n{Walk}random R ~ lognormal(a, sigma)\n";
        var results = scratch.Run(Job("backtest_from = 2019\n", Model, $"[observe]\nR = \"r\"\n{Free}sigma = {{ start = 0.5 }}"));
        double[] logs = [.. returns.Where((_, i) => i % 2 == 0).Select(fish => Math.Log(fish)), double.NaN];
        AssertMatches(results, "forecasts", Forecast(logs, null), 1);
    }

    [Fact]
    public void A_count_is_drawn_from_its_own_distribution()
    {
        for (int i = 0; i < Years; i++)
            returns[i] = i % 3;
        WriteData();
        const string Tables = "[observe]\nR = \"r\"\n[parameters]\nrate = { start = 2 }";
        const string Keys = "backtest_from = 2019\nthresholds = [0.5, 1.5, 2.5]\n";
        var results = scratch.Run(Job(Keys, "param rate = 1 in [0, inf]\nrandom R ~ poisson(rate)\n", Tables));

        double[] chances = results.Numbers("select chance_below from thresholds order by threshold");
        for (int count = 0; count < 3; count++)
            Assert.Equal(Poisson.CDF(returns.Average(), count), chances[count], 0.035);
    }

    [Fact]
    public void A_missing_value_that_the_lag_needs_is_a_reason()
    {
        spawners[Years - 3] = double.NaN;
        WriteData();
        const string Keys = "model = \"stock-autocorrelated\"\nreturn_after = 2\nbacktest_from = 2018\n";
        var results = scratch.Run($"{Head}{Keys}{Data}[observe]\nR = \"r / 1000\"\n[parameters]\nS = {{ column = \"s\" }}");

        Assert.Equal([2018], results.Numbers("select year from backtest"));
        Assert.Contains(results.Texts("select reason from left_out"), reason => reason.Contains("\"s\" is missing"));
        Assert.Contains(results.Texts("select reason from left_out"), reason => reason.Contains("in an earlier year"));
    }

    [Theory]
    [InlineData("time 0 to 10\n", "[observe]\nR = \"r\"\na = \"s\"", "observes one variable")]
    [InlineData("time 0 to 10\ndim river\n", "[observe]\nR = \"r\"\n[dims]\nriver = { column = \"s\" }", "cannot come from a column")]
    [InlineData("time 0 to 10 by 0.5\n", "[observe]\nR = \"r\"", "whole years")]
    [InlineData("time 0 to 10\n", "time = \"s\"\n[observe]\nR = \"r\"", "does not follow")]
    public void What_cannot_be_backtested_is_refused(string start, string tables, string problem) =>
        Assert.Contains(problem, scratch.Refusal(Job("", start + Ricker, tables)));

    private static string Job(string keys, string model, string tables) => $"{Head}{keys}equations = '''\n{model}'''\n{Data}{tables}";

    private static void AssertMatches(Results results, string rows, (double Mean, double Sd, int Freedom) expected, double unit)
    {
        double LogOf(string column) => Math.Log(results.Number($"select {column} from {rows}") / unit);
        Assert.Equal(expected.Mean, LogOf("q50"), 1e-3);
        Assert.Equal(StudentT.InvCDF(expected.Mean, expected.Sd, expected.Freedom, 0.9), LogOf("q90"), 1e-3);
    }

    /// <summary>Of the last value. The parameters are the first level, the logarithms of the two spreads, and any slope.</summary>
    private static (double Mean, double Sd, int Freedom) Forecast(double[] values, double[] crowding)
    {
        (double Cost, double Mean, double Variance) Filter(Vector<double> parameters)
        {
            double level = parameters[0];
            double levelVariance = 0;
            double cost = 0;
            double mean = 0;
            double variance = 0;
            for (int i = 0; i < values.Length; i++)
            {
                levelVariance += Math.Exp(2 * parameters[1]);
                mean = level - (crowding is null ? 0 : parameters[3] * crowding[i]);
                variance = levelVariance + Math.Exp(2 * parameters[2]);
                if (double.IsNaN(values[i]))
                    continue;

                cost -= Normal.PDFLn(mean, Math.Sqrt(variance), values[i]);
                level += levelVariance / variance * (values[i] - mean);
                levelVariance *= 1 - (levelVariance / variance);
            }

            return (cost, mean, variance);
        }

        var best = CreateVector.DenseOfArray<double>(crowding is null ? [values[0], -1, -1] : [values[0], -1, -1, 0.3]);
        for (int restart = 0; restart < 3; restart++)
            best = NelderMeadSimplex.Minimum(ObjectiveFunction.Value(point => Filter(point).Cost), best, 1e-13, 100_000).MinimizingPoint;

        const double Step = 1e-4;
        int count = best.Count;
        double Slope(Func<Vector<double>, double> function, Vector<double> at, int along)
        {
            var step = CreateVector.Dense(count, j => j == along ? Step : 0);
            return (function(at + step) - function(at - step)) / (2 * Step);
        }

        var hessian = CreateMatrix.Dense(count, count, (i, j) => Slope(at => Slope(point => Filter(point).Cost, at, i), best, j));
        var gradient = CreateVector.Dense(count, j => Slope(point => Filter(point).Mean, best, j));
        double spread = Math.Sqrt(Filter(best).Variance + (gradient * hessian.Solve(gradient)));
        return (Filter(best).Mean, spread, values.Count(double.IsFinite) - count);
    }

    private void WriteData() =>
        scratch.Write("d.csv", Csv.Of("year,s,r", returns.Select((fish, i) => new object[] { 1980 + i, spawners[i], fish })));
}
