using MathNet.Numerics.Distributions;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

/// <summary>Constraints, the bootstrap, and the checks for peaks and improper posteriors, in models that are no regression.</summary>
public sealed class NetworkCheckTests : IDisposable
{
    // With x integrated out, y is normal about its mean with a standard deviation of 1.
    private const string Hidden =
        "param g = 0\nparam a = 0\nparam b = 0\nrandom x ~ normal(if(g > 0, b, a), 0.6)\nrandom y ~ normal(x, 0.8)";
    private const string Both = "g = { column = \"g\" }\na = { start = 0 }\nb = { start = 1 }";

    // The mean of the first four is 2, and of the rest 1.
    private const string Rows = "g,y\n0,1\n0,3\n0,1.5\n0,2.5\n1,0\n1,2\n1,0.5\n1,1.5\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_constraint_that_binds_pools_two_means()
    {
        var results = Fit(Hidden, "constraints = [\"a <= b\"]", Both);
        Assert.All(results.Numbers("select estimate from estimates where at_bound"), estimate => AssertClose(1.5, estimate, 1e-4));
        Assert.Equal(2, results.Number("select count(*) from estimates where at_bound and se is null"));

        // Along the constraint, the two are one mean of eight.
        AssertClose(1.5 + (1.959964 / Math.Sqrt(8)), results.Number("select high from estimates where parameter = 'a'"), 1e-3);
    }

    [Fact]
    public void A_constraint_cuts_the_posterior()
    {
        var results = Fit(Hidden, "method = \"bayes\"\nconstraints = [\"a <= b\"]", Both);
        Assert.Equal(["ok"], results.Texts("select status from fits"));
        Assert.Equal(0, results.Number("select count(*) from draws where a > b"));
        var gap = new Normal(-1, Math.Sqrt(0.5));
        double median = gap.InverseCumulativeDistribution((1 + gap.CumulativeDistribution(0)) / 2);
        Assert.Equal(median, results.Number("select median(b - a) from draws"), 0.03);
    }

    [Fact]
    public void A_bootstrap_gives_the_error_of_a_mean()
    {
        var results = Fit(Hidden, "bootstrap = 2000", Both);
        Assert.Equal(["bootstrap"], results.Texts("select distinct interval_from from estimates"));
        Assert.Equal(0.5, results.Number("select stddev(a) from draws"), 0.025);
        Assert.Equal(2 + (1.959964 * 0.5), results.Number("select high from estimates where parameter = 'a'"), 0.08);
    }

    [Fact]
    public void A_posterior_with_a_level_tail_is_improper()
    {
        const string Equations = "param k = 1 in [0, inf]\nrandom y ~ poisson(3 * k / (1 + k))";
        var results = Fit(Equations, "method = \"bayes\"\nretries = 0", "k = { start = 1 }", "y\n2\n3\n1\n4\n");
        Assert.Equal(["improper in k"], results.Texts("select status from fits"));
    }

    [Theory]
    [InlineData("ml", "")]
    [InlineData("bayes", "")]
    [InlineData("ml", "random e ~ normal(0, 0.1)")]
    [InlineData("bayes", "random e ~ normal(0, 0.1)")]
    public void The_period_of_a_cycle_of_counts_is_found(string method, string hidden)
    {
        var random = new Random(2);
        int Count(int x) => Poisson.Sample(random, 30 * Math.Exp(Math.Sin(2 * Math.PI * x / 4.3)));
        var results = Fit(
            $"param x = 0\nparam period ~ uniform(2, 40)\n{hidden}\n"
                + $"random y ~ poisson(30 * exp(sin(6.2831853 * x / period){(hidden.Length > 0 ? " + e" : "")}))",
            $"method = \"{method}\"",
            "x = { column = \"x\" }\nperiod = { start = 30 }",
            Csv.Of("x,y", Enumerable.Range(1, 40).Select(x => new object[] { x, Count(x) }))
        );
        Assert.Equal(["ok"], results.Texts("select status from fits"));
        AssertClose(4.3, results.Number("select estimate from estimates where parameter = 'period'"), 0.005);
    }

    // The counts leave no doubt that the change came after 30 and no later than 31.
    [Theory]
    [InlineData("ml")]
    [InlineData("bayes")]
    public void A_change_point_in_counts_is_found_though_it_has_no_gradient(string method)
    {
        var random = new Random(3);
        var results = Fit(
            "param x = 0\nparam when ~ uniform(1, 50)\nparam a ~ lognormal(3, 2)\nparam b ~ lognormal(3, 2)\n"
                + "random y ~ poisson(if(x < when, a, b))",
            $"method = \"{method}\"",
            "x = { column = \"x\" }\nwhen = { start = 5 }\na = { start = 20 }\nb = { start = 20 }",
            Csv.Of("x,y", Enumerable.Range(1, 50).Select(x => new object[] { x, Poisson.Sample(random, x <= 30 ? 10 : 60) }))
        );
        Assert.Equal(["ok"], results.Texts("select status from fits"));
        double[] found = results.Numbers("select unnest([estimate, low, high]) from estimates where parameter = 'when'");
        Assert.All(found, value => Assert.InRange(value, 29.99, 31.01));
    }

    private Results Fit(string equations, string top, string parameters, string rows = Rows)
    {
        scratch.Write("d.csv", rows);
        var (ran, folder) = scratch.Try(
            With(equations, $"{top}\n[data]\nfile = \"d.csv\"\n[observe]\ny = \"y\"\n[parameters]\n{parameters}", "fit")
        );
        Assert.True(ran.Status is 0 or 3, ran.Error);
        return new Results(folder, ran);
    }
}
