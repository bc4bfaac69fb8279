using MathNet.Numerics.Distributions;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

/// <summary>A job's draws become laws of its model.</summary>
public sealed class JobDrawTests : IDisposable
{
    private const string Echo = "time 0 to 3\nparam e = 0\noutput y = e";

    private readonly Scratch scratch = new();

    public static TheoryData<string> Laws =>
    [
        "uniform(2, 5)", "loguniform(1, 9)", "normal(3, 2)", "lognormal(1, 0.5)", "triangular(0, 1, 4)", "exponential(0.5)",
        "gamma(0.0001, 1)", "beta(2, 3)", "student(0.1, 1, 2)", "poisson(1e13)", "binomial(9, 0.3)", "bernoulli(0.3)", "negbinomial(8, 2)",
    ];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Laws))]
    public void A_job_draws_what_the_model_would(string law) =>
        Assert.Equal(
            scratch.Run(With($"param e ~ {law}\noutput y = e", "runs = 50")).Numbers("select y from runs order by run"),
            scratch.Run(With(Echo, $"runs = 50\n[parameters]\ne = \"{law}\"")).Numbers("select y from runs order by run")
        );

    [Theory]
    [InlineData("normal(1, s)", "random")]
    [InlineData("uniform(1, 1 + s)", "random")]
    [InlineData("loguniform(1, s)", "sobol")]
    [InlineData("gamma(s, 3)", "sobol")]
    [InlineData("normal(1, s) in [0, 4]", "lhs")]
    [InlineData("poisson(s) in [1, inf]", "lhs")]
    [InlineData("choice(5, s, -1)", "lhs")]
    public void An_argument_gives_the_same_luck_fixed_as_on_a_grid(string law, string design)
    {
        double[] Run(string setting) =>
            scratch
                .Run(With($"param s = 1\nparam e ~ {law}\noutput y = e", $"runs = 64\ndesign = \"{design}\"\n[parameters]\ns = {setting}"))
                .Numbers("select y from runs order by run");
        Assert.All(Run("2").Zip(Run("{ values = [2] }")), pair => Assert.Equal(pair.First, pair.Second, 1e-8));
    }

    [Fact]
    public void A_hypercube_puts_one_run_in_each_stratum_of_a_cut_gamma()
    {
        const int Runs = 160;
        double[] values = scratch
            .Run(With(Echo, $"runs = {Runs}\ndesign = \"lhs\"\n[parameters]\ne = {{ draw = \"gamma(3, 2)\", within = [1, 4] }}"))
            .Numbers("select e from runs order by e");
        double Level(double x) => (Gamma.CDF(3, 2, x) - Gamma.CDF(3, 2, 1)) / (Gamma.CDF(3, 2, 4) - Gamma.CDF(3, 2, 1));
        Assert.Equal(Enumerable.Range(0, Runs), values.Select(x => (int)(Runs * Level(x))));
    }

    // Rank correlation is 6/π · asin(ar1 / 2) for any continuous distribution.
    [Theory]
    [InlineData("next x = e", "uniform(0, 6)", 3, 1.7321)]
    [InlineData("next x = e", "gamma(4, 2)", 2, 1)]
    [InlineData("dx/dt = e", "exponential(1)", 1, 1)]
    [InlineData("dx/dt = 0\njump x = e at 0 every 1", "normal(2, 1)", 2, 1)]
    public void Correlated_steps_keep_their_distribution(string change, string law, double mean, double sd)
    {
        var results = scratch.Run(
            With(
                $"time 0 to 3\nparam e = 0\nstate x = e\n{change}\noutput y = e",
                $"runs = 20_000\nkeep_paths = \"all\"\n[parameters]\ne = {{ draw = \"{law}\", each = \"step\", ar1 = 0.6 }}"
            )
        );
        Assert.All(results.Numbers("select mean from summary where variable = 'y'"), each => Assert.Equal(mean, each, 0.035 * sd));
        Assert.All(results.Numbers("select sd from summary where variable = 'y'"), each => Assert.Equal(sd, each, 0.05 * sd));
        Assert.Equal(0, results.Number("select max(abs(x - e)) from paths where time = 0"));
        double[] correlations = results.Numbers(
            "with ranked as (select run, time, rank() over (partition by time order by e) as place from paths) "
                + "select corr(a.place, b.place) from ranked a join ranked b on a.run = b.run and a.time + 1 = b.time group by a.time"
        );
        Assert.All(correlations, each => Assert.Equal(6 / Math.PI * Math.Asin(0.3), each, 0.025));
    }

    [Fact]
    public void A_step_draw_outside_its_range_stops_the_run_unless_a_scenario_replaces_it()
    {
        var results = scratch.Run(
            With(
                "time 0 to 2\nparam sd = 1 in [0, inf]\nstate x = 0\nnext x = x + sd",
                "runs = 8000\nkeep_runs = \"all\"\n[parameters]\nsd = { draw = \"normal(0, 1)\", each = \"step\" }\n"
                    + "[scenarios]\ndrawn = {}\nheld = { sd = 1 }"
            )
        );

        // Two steps each need a positive draw. No step leaves the last time.
        Assert.Equal(2000, results.Number("select count from summary where scenario = 'drawn' and time = 2"), 160.0);
        Assert.Equal(8000, results.Number("select count from summary where scenario = 'held' and time = 2"));
        Assert.Equal(0, results.Number("select count(*) from runs where status not in ('ok', 'sd is outside its legal range')"));
    }
}
