using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

/// <summary>A profile's limit either meets the threshold or is null.</summary>
public sealed class IntervalTests : IDisposable
{
    private const string Ricker =
        "study = \"fit\"\nmodel = \"stock-ricker\"\nstarts = 4\n[data]\nfile = \"d.csv\"\nby = [\"stock\"]\n"
        + "[observe]\nrecruits = { column = \"r\", error = \"lognormal\" }\n"
        + "[parameters]\nS = { column = \"s\" }\na = { fit = [-5, 10] }\nb = { fit = [0, inf] }";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    // ln(R/S) is linear in a and b, so their 95% set is an ellipse, and each limit is an extreme on its edge.
    [Fact]
    public void Reference_points_have_the_limits_of_the_exact_ellipse_or_none_where_it_reaches_no_crowding()
    {
        var random = new Random(12);
        Stock[] stocks = [.. Enumerable.Range(0, 80).Select(i => Stock.Simulate(random, crowding: 1e-5 * Math.Pow(1.06, i)))];
        var rows = stocks.SelectMany((stock, i) => stock.Spawners.Zip(stock.Recruits, (s, r) => new object[] { i, s, r }));
        scratch.Write("d.csv", Csv.Of("stock,s,r", rows));
        var results = scratch.Run(Ricker);
        int open = 0;
        int closed = 0;
        foreach (string name in new[] { "Smsy", "Sgen" })
        {
            var found = results.Rows(
                $"select stock::int, coalesce(low, 'nan'), coalesce(high, 'nan') from estimates where parameter = '{name}' and estimate > 0"
            );
            foreach (object[] row in found)
            {
                var edge = stocks[(int)row[0]].Ellipse();
                if (edge.Min(point => point.A) < 0.05)
                {
                    continue;
                }

                double[] values = [.. edge.Where(point => point.B > 0).Select(point => ReferencePoint(name, point.A, point.B))];
                AssertClose(values.Min(), (double)row[1], 2e-3);
                if (values.Length < edge.Length)
                {
                    Assert.Equal(double.NaN, (double)row[2]);
                    open++;
                }
                else
                {
                    AssertClose(values.Max(), (double)row[2], 5e-3);
                    closed++;
                }
            }
        }

        Assert.True(open > 30 && closed > 30, $"{open} open and {closed} closed");
    }

    [Fact]
    public void Ridge_that_ends_only_in_overflow_sets_no_limit()
    {
        scratch.Write("d.csv", FlatRecruits());
        var results = scratch.Run(BevertonHolt("", "a = { fit = [-5, inf] }\nb = { fit = [0, inf] }"));
        Assert.Equal(2, results.Number("select count(*) from estimates where parameter in ('a', 'b') and low > 0 and high is null"));
        Assert.Contains("interval of a was not found", results.Warnings);
    }

    [Fact]
    public void Edge_of_the_models_domain_is_no_limit_but_a_bound_or_constraint_is_one()
    {
        // The mean is 0.2 with a standard error of 0.5, so the data allow y = 0.
        scratch.Write("d.csv", "y\n0.2\n");
        Results Fit(string top, string bounds) =>
            scratch.Run(
                With(
                    "param k = 2\noutput y = sqrt(k - 1)\noutput twice = 2 * k",
                    $"{top}\n[data]\nfile = \"d.csv\"\n[observe]\ny = {{ column = \"y\", sigma = 0.5 }}\n"
                        + $"[parameters]\nk = {{ fit = {bounds} }}",
                    "fit"
                ),
                "--fresh"
            );

        var undefined = Fit("", "[0, 9]");
        Assert.Equal(0, undefined.Number("select count(low) from estimates where parameter in ('k', 'twice')"));
        AssertClose(1 + Math.Pow(0.2 + (1.959964 * 0.5), 2), undefined.Number("select high from estimates where parameter = 'k'"), 1e-4);
        Assert.Contains("interval of k, y and twice was not found", undefined.Warnings);
        foreach (var (top, bounds) in new[] { ("", "[1.01, 9]"), ("constraints = [\"k >= 1.01\"]", "[0, 9]") })
        {
            var results = Fit(top, bounds);
            AssertClose(1.01, results.Number("select low from estimates where parameter = 'k'"), 1e-6);
            AssertClose(2.02, results.Number("select low from estimates where parameter = 'twice'"), 1e-6);
        }
    }

    [Fact]
    public void Likelihood_that_jumps_past_the_threshold_has_its_limit_at_the_jump()
    {
        scratch.Write("d.csv", "y\n1\n");
        var results = scratch.Run(
            With(
                "param k = 1\noutput y = k + if(k > 1.5, 10, 0)",
                "[data]\nfile = \"d.csv\"\n[observe]\ny = { column = \"y\", sigma = 0.5 }\n[parameters]\nk = { fit = [-9, 9] }",
                "fit"
            )
        );
        AssertClose(1.5, results.Number("select high from estimates where parameter = 'k'"), 1e-5);
    }

    [Theory]
    [InlineData("a = { fit = [-5, inf] }\nb = { fit = [0, inf] }", false)]
    [InlineData("a = { prior = \"normal(2, 1)\" }\nb = { fit = [0, inf] }", true)]
    public void Posterior_on_an_endless_ridge_is_ok_only_with_a_prior(string parameters, bool isProper)
    {
        scratch.Write("d.csv", FlatRecruits());
        var results = scratch.Run(BevertonHolt("method = \"bayes\"\nchains = 2\ndraws = 1000\nwarmup = 0", parameters));
        Assert.Equal(isProper, results.Texts("select status from fits")[0] == "ok");
        Assert.Equal(isProper, !results.Warnings.Contains("improper in"));
    }

    [Theory]
    [InlineData("1 / (1 + exp(-m))", "sigma = 0.2", "1\n1\n0.9", "improper in m")]
    [InlineData("m", "error = \"normal\"", "3", "improper in m and sigma_y")]
    [InlineData("m", "error = \"normal\"", "3\n4\n6\n5\n4", "ok")]
    [InlineData("sqrt(m)", "sigma = 0.5", "0.2", "ok")]
    public void Flat_prior_is_named_where_the_data_leave_it_endless(string formula, string error, string values, string status)
    {
        scratch.Write("d.csv", $"y\n{values}\n");
        var results = scratch.Run(
            With(
                $"param m = 1\noutput y = {formula}",
                $"method = \"bayes\"\n[data]\nfile = \"d.csv\"\n[observe]\ny = {{ column = \"y\", {error} }}\n"
                    + $"[parameters]\nm = {{ start = 1 }}",
                "fit"
            )
        );
        Assert.Equal([status], results.Texts("select status from fits"));
    }

    private static string BevertonHolt(string top, string parameters) =>
        $"study = \"fit\"\nmodel = \"stock-beverton-holt\"\n{top}\n[data]\nfile = \"d.csv\"\n"
        + $"[observe]\nrecruits = {{ column = \"r\", error = \"lognormal\" }}\n[parameters]\nS = {{ column = \"s\" }}\n{parameters}";

    // Recruits rise with spawners by far less than their noise.
    private static string FlatRecruits() =>
        Csv.Of(
            "s,r",
            Enumerable.Range(1, 20).Select(i => new object[] { 100 * i, 3000.0 * i / (i + 0.2) * Math.Exp(0.5 * Math.Cos(2.4 * i)) })
        );

    // From the definitions, by bisection: the yield is level at Smsy, and Sgen has Smsy recruits.
    private static double ReferencePoint(string name, double a, double b)
    {
        double smsy = Root(x => 1 - ((1 - x) * Math.Exp(a - x)), 1);
        return (name == "Smsy" ? smsy : Root(x => (x * Math.Exp(a - x)) - smsy, smsy)) / b;
    }

    private static double Root(Func<double, double> rising, double high)
    {
        double root = high / 2;
        for (double step = high / 4; step > 1e-7; step /= 2)
        {
            root += rising(root) < 0 ? step : -step;
        }

        return root;
    }

    private sealed record Stock(double[] Spawners, double[] Recruits)
    {
        private const int Years = 20;
        private const double StudentsT = 2.100922;

        public static Stock Simulate(Random random, double crowding)
        {
            double[] spawners = [.. Enumerable.Range(0, Years).Select(_ => 100 + (2900 * random.NextDouble()))];
            return new Stock(spawners, Array.ConvertAll(spawners, s => s * Math.Exp(0.9 - (crowding * s) + random.Normal(0.6))));
        }

        public (double A, double B)[] Ellipse()
        {
            double[] logs = [.. Recruits.Zip(Spawners, (r, s) => Math.Log(r / s))];
            double centre = Spawners.Average();
            double level = logs.Average();
            double spread = Spawners.Sum(s => (s - centre) * (s - centre));
            double slope = Spawners.Zip(logs, (s, y) => (s - centre) * y).Sum() / spread;
            double rss = Spawners.Zip(logs, (s, y) => Math.Pow(y - level - (slope * (s - centre)), 2)).Sum();
            double radius = StudentsT * Math.Sqrt(rss / (Years - 2));
            (double, double) At(double angle)
            {
                double b = -slope + (radius * Math.Sin(angle) / Math.Sqrt(spread));
                return (level + (radius * Math.Cos(angle) / Math.Sqrt(Years)) + (b * centre), b);
            }

            return [.. Enumerable.Range(0, 1500).Select(i => At(Math.Tau * i / 1500))];
        }
    }
}
