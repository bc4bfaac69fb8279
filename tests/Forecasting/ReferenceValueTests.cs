using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Salmon.Estimation.Forecasting;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Forecasting;

/// <summary>
/// The expected bands come from NumPy and SciPy, with no filter: generalised least squares on the full covariance matrix of each
/// account (ρ^|i − j|, or I + d·min(i, j)), weighted by restricted likelihood.
/// </summary>
public sealed class ReferenceValueTests : IDisposable
{
    private const string Data = "[data]\nfile = \"d.csv\"\nyear = \"year\"\n";

    private static readonly double[] Spawners = [12, 30, 45, 22, 60, 75, 38, 18, 52, 66, 27, 41, 48];
    private static readonly double[] Steady = [40, 77, 70, 51, 88, 61, 95, 39, 64, 72, 80, 59, double.NaN];
    private static readonly double[] Falling = [62, 120, 131, 70, 99, 58, 61, 25, 37, 30, 33, 24, double.NaN];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Ricker_with_related_errors_and_Larkin_match_generalised_least_squares()
    {
        var steady = Run(Steady, "methods = [\"ricker-ar1\", \"ricker-kalman\", \"larkin\"]");
        AssertBand(steady, "ricker-ar1", 60.15817332, 79.4164426, 104.8398082);
        AssertBand(steady, "ricker-kalman", 54.79032221, 72.97849917, 97.20441725);
        AssertBand(steady, "larkin", 38.98676132, 55.07229534, 77.79455412);

        var falling = Run(Falling, "methods = [\"ricker-ar1\", \"ricker-kalman\"]");
        AssertBand(falling, "ricker-ar1", 17.39751523, 28.54790384, 46.84478232);
        AssertBand(falling, "ricker-kalman", 17.66384039, 27.80323803, 43.76285268);
    }

    [Fact]
    public void Missing_years_count_as_time_passed()
    {
        double[] returns = [.. Falling.Select((fish, i) => i is 5 or 11 ? double.NaN : fish)];
        var results = Run(returns, "methods = [\"ricker-ar1\", \"ricker-kalman\"]\nforecast_years = [2014]");
        AssertBand(results, "ricker-ar1", 27.31831733, 49.06673276, 88.12930296);
        AssertBand(results, "ricker-kalman", 22.30067803, 38.56718009, 66.69875141);
    }

    [Fact]
    public void Sibling_regression_with_a_drifting_intercept_matches_generalised_least_squares()
    {
        scratch.Write("d.csv", Csv.Of("year,age3,age4", Spawners.Select((jacks, i) => new object[] { 2000 + i, jacks, Falling[i] })));
        var results = scratch.Run($"study = \"forecast\"\nages = \"total\"\ncycle = 4\nmethods = [\"sibling-kalman\"]\n{Data}");
        AssertBand(results, "sibling-kalman", 16.75087175, 29.19065027, 50.86863992, age: "4");
    }

    // With 2 degrees of freedom the quantile has a closed form. Some of these levels are looked up by place, and their neighbours not.
    [Fact]
    public void Remembered_quantiles_of_t_are_each_their_own_levels()
    {
        double[] levels = [0.0025, 0.0026, 0.001, 0.025, 0.0251, 0.1, 1.0 / 3, 0.6, 0.9975, 0.9999];
        foreach (double p in levels.Concat(levels))
        {
            AssertClose(((2 * p) - 1) / Math.Sqrt(2 * p * (1 - p)), StudentQuantiles.For(2).At(p), 1e-8);
        }

        // The Cornish-Fisher expansion: z + (z³ + z) / 4ν.
        AssertClose(1.959964 + (2.372271 / 5000), StudentQuantiles.For(5000).At(0.975), 1e-6);
    }

    // SciPy's quad of (F − step)², with F the Student's t of the logarithm.
    [Fact]
    public void CRPS_is_the_integral_of_the_squared_difference_from_a_step() =>
        AssertClose(0.0858915264, Run(Steady, "methods = [\"mean\"]\nbacktest_from = 2013").Number("select crps_log from scores"), 2.5e-3);

    // SciPy's t.cdf, and lognorm.expect of the excess.
    [Fact]
    public void Surplus_is_the_run_above_the_goal()
    {
        var results = Run(Steady, "methods = [\"mean\"]\ngoal = 60");
        AssertClose(0.4149487072, results.Number("select chance_below from surplus"), 1e-8);
        AssertClose(11.41699635, results.Number("select mean from surplus"), 1e-3);
        AssertClose(95.8848540706 - 60, results.Number("select q90 from surplus"), 1e-8);
        Assert.Equal(0, results.Number("select q25 from surplus"));
    }

    [Fact]
    public void Least_squares_agrees_with_the_normal_equations() =>
        Gen.Select(Gen.Int[0, 4], Gen.Int[8, 30], Gen.Int)
            .Seeded()
            .Sample(
                (width, count, seed) =>
                {
                    var random = new Random(seed);
                    double[] Draws(int length) => [.. Enumerable.Range(0, length).Select(_ => random.Normal())];
                    double[] response = Draws(count);
                    double[][] columns = [.. Enumerable.Range(0, width).Select(_ => Predictors.Standardised(Draws(count + 1)))];
                    var all = Matrix<double>.Build.Dense(count + 1, width + 1, (row, column) => column == width ? 1 : columns[column][row]);
                    var design = all.RemoveRow(count);
                    var inverse = design.TransposeThisAndMultiply(design).Inverse();
                    var observed = Vector<double>.Build.Dense(response);
                    var slopes = inverse * design.TransposeThisAndMultiply(observed);
                    double sd = (observed - design * slopes).L2Norm() / Math.Sqrt(count - width - 1);

                    var fit = LeastSquares.Predict(response, columns);
                    Assert.Equal(all.Row(count) * slopes, fit.Location, 1e-8);
                    AssertClose(sd * Math.Sqrt(1 + all.Row(count) * inverse * all.Row(count)), fit.Spread, 1e-8);
                },
                iter: 100,
                threads: 1
            );

    private static void AssertBand(Results results, string method, double q10, double q50, double q90, string age = "total")
    {
        var row = Assert.Single(results.Rows($"select q10, q50, q90 from forecasts where method = '{method}' and age = '{age}'"));
        Assert.All(new[] { q10, q50, q90 }.Zip(row), pair => AssertClose(pair.First, (double)pair.Second, 1e-6));
    }

    private Results Run(double[] returns, string top)
    {
        scratch.Write("d.csv", Csv.Of("year,s,r", Spawners.Select((s, i) => new object[] { 2000 + i, s, returns[i] })));
        return scratch.Run($"{Rivers.PinkJob}{top}\n{Data}");
    }
}
