using MathNet.Numerics.Distributions;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

/// <summary>How a model is spelt changes neither its answer nor its checks.</summary>
public sealed class SpellingTests : IDisposable
{
    private const string Estimates = "from estimates where parameter in ('a', 'b', 'ratio') order by parameter";

    // Each has the parameters a and b, the mean m, and data made from it with a = 2 and b = 0.7.
    private static readonly Dictionary<string, (string Equations, Func<double, double> Mean, string Error)> Models = new()
    {
        ["line"] = ("param x = 0\noutput m = a + b * x", x => 2 + (0.7 * x), "normal"),
        ["ricker"] = ("param x = 0\noutput m = x * exp(a - b * x)", x => x * Math.Exp(2 - (0.7 * x)), "lognormal"),
        ["cycle"] = ("param x = 0\noutput m = a * sin(x / b)", x => 2 * Math.Sin(x / 0.7), "normal"),
        ["step"] = ("param x = 0\noutput m = if(x < 10 * b, 0, a)", x => x < 7 ? 0 : 2, "normal"),
        ["map"] = ("time 0 to 24\nstate m = a\nnext m = b * m + 1", x => (10 - (4 * Math.Pow(0.7, x))) / 3, "lognormal"),
        ["ode"] = ("time 0 to 24\nstate m = a\ndm/dt = 1 - b * m", x => (1 + (0.4 * Math.Exp(-0.7 * x))) / 0.7, "lognormal"),
    };

    private readonly Scratch scratch = new();

    public static IEnumerable<object[]> Cases => Models.Keys.SelectMany(_ => new[] { "ml", "bayes" }, (model, by) => new[] { model, by });

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void Priors_and_errors_mean_the_same_in_the_job_and_in_the_model(string model, string method)
    {
        var (equations, mean, error) = Models[model];
        var random = new Random(4);
        double Measured(double x) => error == "normal" ? mean(x) + random.Normal(0.1) : mean(x) * Math.Exp(random.Normal(0.02));
        scratch.Write("d.csv", Csv.Of("x,y", Enumerable.Range(1, 24).Select(x => new object[] { x, Measured(x) })));
        bool hasTime = equations.StartsWith("time");
        Results Fit(string declarations, string observe, string a, string b) =>
            scratch.Run(
                With(
                    $"{equations}\noutput ratio = 1 / a\n{declarations}",
                    $"method = \"{method}\"\n[data]\nfile = \"d.csv\"\n{(hasTime ? "time = \"x\"" : "")}\n[observe]\n{observe}\n"
                        + $"[parameters]\n{(hasTime ? "" : "x = { column = \"x\" }")}\na = {{ start = 1{a} }}\nb = {{ start = 0.9{b} }}\n"
                        + (declarations.Contains("param s") ? "s = { start = 1 }" : ""),
                    "fit"
                ),
                "--fresh"
            );
        double[] Numbers(Results results) => results.Numbers($"select unnest([estimate, low, high]) {Estimates}");

        var inJob = Fit(
            "param a = 1\nparam b = 1",
            $"m = {{ column = \"y\", error = \"{error}\", sigma = \"uniform(0, 3)\" }}",
            ", prior = \"lognormal(0, 1)\"",
            ", prior = \"uniform(0.4, 1)\""
        );
        Assert.Equal(["ok"], inJob.Texts("select status from fits"));
        double[] expected = Numbers(inJob);
        AssertClose(2, expected[0], 0.05);
        Assert.InRange(0.7, expected[4] - 0.01, expected[5] + 0.01);

        string inModel =
            "param a ~ lognormal(0, 1)\nparam b ~ uniform(0.4, 1)\nparam s ~ uniform(0, 3)\n"
            + $"random y ~ {error}({(error == "normal" ? "m" : "log(m)")}, s)";
        foreach (string declarations in new[] { inModel, $"{inModel}\nrandom unused ~ normal(0, 1)" })
        {
            var results = Fit(declarations, "y = \"y\"", "", "");
            Assert.Equal(["ok"], results.Texts("select status from fits"));
            foreach (var (i, actual) in Numbers(results).Index())
            {
                double width = expected[i - (i % 3) + 2] - expected[i - (i % 3) + 1];
                Assert.Equal(expected[i], actual, (method == "ml" ? 1e-3 : 0.06) * width);
            }
        }
    }

    // Forty means are too many for the engines of regression, and each has the interval of a one-way analysis of variance.
    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    public void Small_sample_rules_hold_whichever_engine_is_chosen(int stocks)
    {
        var rows = Enumerable.Range(0, 2 * stocks).Select(i => new object[] { $"s{i / 2}", (i / 2) + (i % 2 == 0 ? 0.5 : -0.5) });
        scratch.Write("d.csv", Csv.Of("stock,y", rows));
        var results = scratch.Run(
            With(
                "dim stock\nparam mu[stock] = 0\nparam s = 1\nrandom y[stock] ~ normal(mu[stock], s)",
                "[data]\nfile = \"d.csv\"\n[dims]\nstock = { column = \"stock\" }\n[observe]\ny = \"y\"\n"
                    + "[parameters]\nmu = { start = 0 }\ns = { start = 1 }",
                "fit"
            )
        );
        AssertClose(Math.Sqrt(0.5), results.Number("select estimate from estimates where parameter = 's'"), 1e-5);
        double reach = 0.5 * StudentT.InvCDF(0, 1, stocks, 0.975);
        AssertClose(1 + reach, results.Number("select high from estimates where parameter = 'mu[s1]'"), 1e-3);
    }

    // The posterior of a normal mean is normal with a precision of 4 + 1. The bounds cut it at its centre.
    [Theory]
    [InlineData("param m ~ normal(0, 0.5)", "start = 3", 0.5)]
    [InlineData("param m ~ normal(0, 0.5)", "fit = [0.4, inf]", 0.75)]
    [InlineData("param m = 0", "fit = [0.4, inf], prior = \"normal(0, 0.5)\"", 0.75)]
    public void A_start_or_bounds_keep_the_prior(string declaration, string setting, double level)
    {
        scratch.Write("d.csv", "y\n2\n");
        var results = scratch.Run(
            With(
                $"{declaration}\nrandom y ~ normal(m, 1)",
                $"method = \"bayes\"\n[data]\nfile = \"d.csv\"\n[observe]\ny = \"y\"\n[parameters]\nm = {{ {setting} }}",
                "fit"
            )
        );
        Assert.Equal(Normal.InvCDF(0.4, Math.Sqrt(0.2), level), results.Number("select estimate from estimates"), 0.03);
    }
}
