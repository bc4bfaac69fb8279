using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Models;

/// <summary>The built-in stocks that are simulated, against closed forms and plain loops.</summary>
public sealed class StockSimulationTests : IDisposable
{
    private const string Calm = "sigma = 0\nforecast_error = 0\ncatch_error = 0";
    private const string Ages = "[dims]\nage = { from = 3, to = 5 }";

    private readonly Scratch scratch = new();

    [Fact]
    public void Sockeye_follow_Larkins_recursion_into_a_four_year_cycle()
    {
        double[] delayed = [0.8, 0.6, 0.5];
        List<double> runs = [];
        List<double> recruits = [];
        for (int year = 0; year <= 60; year++)
        {
            double Back(List<double> past, int years) => year >= years ? past[year - years] : 0.3;
            runs.Add(year == 0 ? 5 : (0.95 * Back(recruits, 4)) + (0.05 * Back(recruits, 5)));
            double spawners = 0.6 * runs[year];
            double crowding = (0.3 * spawners) + delayed.Select((weight, i) => weight * 0.6 * Back(runs, i + 1)).Sum();
            recruits.Add(spawners * Math.Exp(2.2 - crowding));
        }

        double[] found = Run("sockeye-cycles", "[parameters]\nsigma = 0")
            .Numbers("select mean from summary where variable = 'run_size' order by time");
        Assert.All(runs.Zip(found), pair => AssertClose(pair.First, pair.Second, 1e-9));
        Assert.True(found[60] > 10 * found[57..60].Max());
    }

    [Fact]
    public void Extinction_without_crowding_or_luck_is_a_branching_process()
    {
        var results = Run(
            "extinction-risk",
            "runs = 40_000\ntime = { to = 6 }\nat = \"end\"\n[parameters]\na = 0.6\nb = 0\nsigma = 0\nthreshold = 1\nfirst_spawners = 2"
        );
        double gone = 0;
        for (int generation = 0; generation < 6; generation++)
        {
            gone = Math.Exp(0.7 * Math.Exp(0.6) * (gone - 1));
        }

        double each = gone * gone;
        Assert.Equal(each, Mean(results, "extinct[B]"), 0.008);
        Assert.Equal(1 - Math.Pow(1 - each, 3), Mean(results, "any_lost"), 0.008);
        Assert.Equal(Math.Pow(each, 3), Mean(results, "all_lost"), 0.003);
    }

    // Three stocks each have an even chance of a fall. All fall with the orthant probability 1/8 + 3 asin(r) / 4π.
    [Theory]
    [InlineData("sigma = 0.5\ncorrelation = 0.6", 0.6)]
    [InlineData("sigma = 0.3\nsigma_year = 0.4", 0.64)]
    public void Correlated_stocks_are_lost_together(string luck, double correlation)
    {
        var results = Run(
            "extinction-risk",
            $"runs = 40_000\ntime = {{ to = 1 }}\nat = \"end\"\n"
                + $"[parameters]\na = 0\nb = 0\nharvest = 0\nthreshold = 1e8\nfirst_spawners = 1e8\n{luck}"
        );
        Assert.Equal(0.125 + (3 * Math.Asin(correlation) / (4 * Math.PI)), Mean(results, "all_lost"), 0.008);
    }

    // The first run is that of 0.5 spawners, 0.5 e = 1.3591.
    [Theory]
    [InlineData("rate = 0.4", 0.4 * 0.5 * Math.E)]
    [InlineData("rate = 1\ngoal = 0.6", (0.5 * Math.E) - 0.6)]
    [InlineData("rate = 1\ngoal = 2", 0)]
    [InlineData("rate = 1", 0.9 * 0.5 * Math.E)]
    [InlineData("rate = 0.6\nlow_rate = 0.1\nlower = 1\nupper = 2", (0.1 + (0.5 * ((0.5 * Math.E) - 1))) * 0.5 * Math.E)]
    [InlineData("rate = 0.6\nlow_rate = 0.1\nlower = 2\nupper = 3", 0.1 * 0.5 * Math.E)]
    public void Each_rule_sets_its_catch(string rule, double expected)
    {
        var results = Run("stock-closed-loop", $"at = [1]\n{Ages}\n[parameters]\n{Calm}\nfirst_spawners = 0.5\n{rule}");
        Assert.Equal(expected, Mean(results, "catch"), 1e-12);
        Assert.Equal(expected == 0 ? 1 : 0, Mean(results, "closed"));
    }

    [Fact]
    public void One_fishery_brings_each_stock_to_its_own_rest()
    {
        var results = Run(
            "stock-closed-loop",
            $"time = {{ to = 600 }}\nat = \"end\"\n{Ages}\nstock = [\"strong\", \"weak\"]\n"
                + $"[parameters]\n{Calm}\na = [1.8, 0.5]\nb = [2, 1]\nmature = [1, 2, 1]"
        );
        AssertClose((1.8 + Math.Log(0.5)) / 2, Mean(results, "spawners[strong]"), 1e-9);
        Assert.Equal(0, Mean(results, "below_Sgen[strong]"));
        Assert.Equal(1, Mean(results, "below_Sgen[weak]"));
        Assert.InRange(Mean(results, "spawners[weak]"), 0, 1e-10);
    }

    [Fact]
    public void The_catch_misses_its_target_by_both_errors()
    {
        var results = Run(
            "stock-closed-loop",
            $"runs = 40_000\ntime = {{ to = 2 }}\nat = [1]\n{Ages}\n[parameters]\nfirst_spawners = 0.5\nrate = 0.1"
        );
        double mean = 0.1 * 0.5 * Math.E * Math.Exp(0.3 * 0.3 / 2);
        AssertClose(mean, Mean(results, "catch"), 0.006);
        AssertClose(mean * Math.Sqrt(Math.Exp(0.1) - 1), results.Number("select sd from summary where variable = 'catch'"), 0.02);
    }

    // With one age and no fishing, the run of year 4 is the first brood, so its log has the long-run spread 0.4 / 0.6.
    [Fact]
    public void Luck_has_its_long_run_spread_from_the_first_brood()
    {
        var results = Run(
            "stock-closed-loop",
            "runs = 40_000\ntime = { to = 5 }\n[dims]\nage = [3]\n[parameters]\nrate = 0\nsigma = 0.4\nphi = 0.8\n[metrics]\n"
                + "first = { last = \"log(run_size)\", to = 4 }\n"
                + "second = { last = \"log(run_size)\" }\nboth = { sum = \"log(run_size)\", from = 4 }"
        );
        double Spread(string metric) => results.Number($"select sd from metrics where metric like '{metric}%'");
        AssertClose(0.4 / 0.6, Spread("first"), 0.015);
        AssertClose(0.4 / 0.6, Spread("second"), 0.015);
        AssertClose(0.4 / 0.6 * Math.Sqrt(2 * 1.8), Spread("both"), 0.015);
    }

    // Smsy is from SciPy's root of (1 - bS) exp(a - bS) = 1.
    [Fact]
    public void A_rule_that_learns_from_exact_counts_finds_Smsy()
    {
        string job = File.ReadAllText(Path.Combine(Scratch.Repository, "jobs", "goal-learning.toml"));
        var results = scratch.Run(job, "--set", "runs=50", "--set", "parameters.sigma=0", "--set", "parameters.count_error=0");
        double Goal(string scenario) =>
            results.Number($"select q50 from metrics where metric = 'last_goal_set' and scenario = '{scenario}'");
        AssertClose(59.5326, Goal("learned"), 1e-5);
        Assert.Equal(20, Goal("kept too low"));
    }

    public void Dispose() => scratch.Dispose();

    private static double Mean(Results results, string variable) =>
        results.Number($"select mean from summary where variable = '{variable}'");

    private Results Run(string model, string rest) => scratch.Run($"study = \"simulate\"\nmodel = \"{model}\"\n{rest}\n");
}
