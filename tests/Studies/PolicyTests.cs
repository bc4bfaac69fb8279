using System.Text.RegularExpressions;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

/// <summary>Scenarios, metrics, stopping at a precision, and the advice that a digest gives.</summary>
public sealed class PolicyTests : IDisposable
{
    private const string Fishery = """
        time 0 to 12
        dim stock = ["A", "B"]
        param rate = 0.4 in [0, 1]
        param a[stock] ~ normal(1.3, 0.2)
        random luck[stock] ~ mvnormal(0, 0.6, 0.5)
        let size[stock] = lag(S[stock] * exp(a[stock] - S[stock] + luck[stock]), 2, 1)
        output S[stock] = (1 - rate) * size[stock]
        output catch = rate * sum(size[stock] over stock)
        """;

    private const string Choices = """
        [scenarios]
        light = { rate = 0.3 }
        heavy = { rate = 0.7, 'a["B"]' = 1 }
        [metrics]
        mean_catch = { mean = "catch", from = 4 }
        ever_low = { max = "S < 0.15" }
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("mean", "avg(catch)")]
    [InlineData("sum", "sum(catch)")]
    [InlineData("min", "min(catch)")]
    [InlineData("max", "max(catch)")]
    [InlineData("sd", "stddev_samp(catch)")]
    [InlineData("last", "arg_max(catch, time)")]
    public void Metric_is_what_DuckDB_makes_of_the_paths(string kind, string sql)
    {
        var results = scratch.Run(With(Fishery, $"runs = 70\n[metrics]\nm = {{ {kind} = \"catch\", from = 3, to = 9 }}"));
        string ofPaths = $"(select run, {sql} as m from paths where time between 3 and 9 group by run)";
        Assert.InRange(results.Number($"select max(abs(a.m - b.m)) from runs a join {ofPaths} b using (run)"), 0, 1e-12);
        AssertClose(results.Number($"select median(m) from {ofPaths}"), results.Number("select q50 from metrics"), 1e-12);
    }

    [Fact]
    public void Metric_takes_dimensions_and_lags_from_its_expression_and_needs_no_recorded_times()
    {
        const string Metrics =
            "[metrics]\nchange = { sum = \"abs(S - lag(S, 1, 0))\", from = 1 }\nboth = { min = \"sum(S over stock)\" }";
        var paths = scratch.Run(With(Fishery, "runs = 50"));
        var results = scratch.Run(With(Fishery, $"runs = 50\nat = \"end\"\nrecord = [\"catch\"]\n{Metrics}"));
        Assert.Equal(
            [
                ["change[A]", "A"],
                ["change[B]", "B"],
                ["both", null],
            ],
            results.Rows("select metric, stock from metrics")
        );
        AssertClose(
            paths.Number(
                "select sum(abs(b.\"S[B]\" - a.\"S[B]\")) / 50 from paths a join paths b on a.run = b.run and b.time = a.time + 1"
            ),
            results.Number("select mean from metrics where stock = 'B'"),
            1e-12
        );
    }

    [Fact]
    public void Undefined_value_makes_its_metric_undefined_and_says_so()
    {
        var results = scratch.Run(
            With("time 0 to 3\nrandom w ~ normal(1, 1)", "runs = 100\n[metrics]\nleast = { min = \"sqrt(w)\" }")
        );
        Assert.Equal(
            results.Number("select count(*) from (from paths select run group by run having min(w) >= 0)"),
            results.Number("select count from metrics")
        );
        Assert.Contains("The metric least was undefined", results.Warnings);
    }

    [Fact]
    public void Scenario_is_the_job_with_those_values_on_the_same_random_numbers()
    {
        var both = scratch.Run(With(Fishery, $"runs = 100\nrelative_to = {{ scenario = \"light\" }}\n{Choices}"));
        var heavy = scratch.Run(With(Fishery, "runs = 100\n[parameters]\nrate = 0.7\n\"a[B]\" = 1"));
        Assert.Equal(heavy.Numbers("select catch from runs"), both.Numbers("select catch from runs where scenario = 'heavy'"));
        Assert.Equal(
            [100, 1],
            both.Numbers("select count(distinct \"a[B]\") from runs group by scenario order by scenario desc")
        );
        double[] catches = both.Numbers("select mean from metrics where metric = 'mean_catch'");
        Assert.Equal([1, catches[1] / catches[0]], both.Numbers("select ratio from metrics where metric = 'mean_catch'"));
    }

    [Fact]
    public void Scenarios_cross_a_grid_and_leave_alone_what_they_do_not_set()
    {
        var results = scratch.Run(
            With(
                "dim i = 1 to 2\nparam g = 0\nparam u = 0\nparam w[i] = 0\noutput y = g + u + sum(i * w[i] over i)",
                "runs = 3\n[parameters]\ng = { values = [10, 20] }\nu = \"choice(1)\"\n[scenarios]\nsame = {}\n"
                    + "set = { u = 5, w = [100, 1000] }"
            )
        );
        Assert.Equal(
            [
                ["same", 10.0, 11.0],
                ["same", 20.0, 21.0],
                ["set", 10.0, 2115.0],
                ["set", 20.0, 2125.0],
            ],
            results.Rows("select scenario, g, mean from summary")
        );
    }

    [Fact]
    public void Until_gives_the_study_with_that_many_runs_for_any_threads_shards_or_resume()
    {
        string job = With(
            Fishery,
            $"runs = 10_000_000\nat = \"end\"\nuntil = {{ ever_low = 0.0014, mean_catch = 0.01 }}\n{Choices}"
        );
        var whole = scratch.Run(job, "--threads", "1");
        double risk = whole.Number("select max(mean * (1 - mean)) from metrics where metric like 'ever_low%'");
        double runs = whole.Number("select max(count) from metrics");
        Assert.InRange(whole.Number("select max(mean_se) from metrics where metric like 'ever_low%'"), 0, 0.0014);
        Assert.InRange(runs / (risk / 0.0014 / 0.0014), 1, 1.5);
        whole.AssertSameAs(scratch.Run(Regex.Replace(job, "until.*", ""), "--set", $"runs={runs}", "--threads", "3"));

        string path = scratch.Write("until.toml", job);
        Assert.All([1, 0], index =>
            Assert.Equal(0, Scratch.Salmon("run", path, "--out", scratch["shards"], "--shard", $"{index}/2").Status)
        );
        Assert.Equal(0, Scratch.Salmon("merge", scratch["shards"]).Status);
        whole.AssertSameAs(new Results(scratch["shards"]));

        scratch.Variables["SALMON_CHECKPOINT_SECONDS"] = "0.05";
        using (var process = scratch.Start("run", path, "--out", "killed", "--quiet"))
        {
            SpinWait.SpinUntil(
                () => process.HasExited || File.Exists(scratch["killed/.work/whole/progress.json"]),
                TimeSpan.FromMinutes(2)
            );
            process.Kill();
            process.WaitForExit();
        }

        Assert.Equal(0, Scratch.Salmon("run", path, "--out", scratch["killed"]).Status);
        whole.AssertSameAs(new Results(scratch["killed"]));
    }

    [Fact]
    public void Risk_that_has_not_been_seen_is_not_known_to_be_0()
    {
        const string Source = "random x ~ normal(0, 1)\noutput rare = x > 7";
        var results = scratch.Run(With(Source, "until = { rare = 1e-5 }"));

        // With a chance of 3 / n, the standard error would be √3 / n.
        Assert.InRange(results.Number("select count from summary where variable = 'rare'"), Math.Sqrt(3) / 1e-5, 4e5);
        Assert.Matches(@"rare is 1 in none of [\d,]+ runs, so with 95% confidence its chance is < 0\.00\d+%", results.Ran.Out);
        Assert.Contains("has not varied yet", scratch.Run(With(Source, "runs = 5000\nuntil = { rare = 1e-5 }")).Warnings);
    }

    [Fact]
    public void Digest_says_where_an_outcome_is_best_and_where_a_risk_passes_each_level()
    {
        var results = scratch.Run(
            With(
                "param h = 0\nparam u ~ uniform(0, 1)\noutput gain = h * (1.2 - h)\noutput lost = u < h / 2",
                "runs = 4000\ndesign = \"lhs\"\n[parameters]\nh = { grid = [0, 0.9], points = 4 }"
            )
        );
        Assert.Contains("gain is highest with h = 0.6, where it averages 0.36", results.Ran.Out);
        Assert.Contains("passes 5% at h = 0.1 and 10% at h = 0.2, and never reaches 50%", results.Ran.Out);
    }

    [Fact]
    public void Decision_table_comes_first_with_its_Monte_Carlo_error()
    {
        var results = scratch.Run(With(Fishery, $"runs = 400\n{Choices}"));
        var table = results.Manifest["digest"]["tables"][0];
        Assert.Equal(
            ["scenario", "mean_catch", "ever_low[A]", "ever_low[B]"],
            table["header"].AsArray().Select(name => (string)name)
        );
        double[] shown = [.. ((string)table["rows"][1][3]).Split("% ± ").Select(double.Parse)];
        const string Row = "from metrics where scenario = 'heavy' and stock = 'B'";
        Assert.Equal(100 * results.Number($"select mean {Row}"), shown[0], 0.5);
        AssertClose(100 * results.Number($"select mean_se {Row}"), shown[1], 0.35);
    }

    // SciPy's brentq on S·exp(1.5 − S / 10,000) − S gives Smsy = 5,953, and 90% of its yield from 3,840 to 8,356.
    [Fact]
    public void Yield_profile_finds_the_range_for_90_percent_of_the_largest()
    {
        const string Head = "study = \"simulate\"\nmodel = \"stock-yield\"\n[parameters]\nb = 1e-4\n";
        var results = scratch.Run($"{Head}S = {{ grid = [0, 15000], points = 301 }}");
        Assert.Contains(
            "with an escapement of 5,950. Escapements from 3,840 to 8,360 give at least 90% of that.",
            results.Ran.Out
        );
        Assert.Equal(
            [
                [3850.0, 8350.0],
            ],
            results.Rows("select min(S), max(S) from summary where variable = 'near_msy' and mean = 1")
        );
        Assert.Equal(3800, results.Number("select max(S) from summary where variable = 'overfished' and mean = 1"));

        var barren = scratch.Run($"{Head}a = {{ values = [-1, 0, 1.5] }}\nS = {{ values = [0, 5000] }}");
        Assert.Equal(0, barren.Number("select max(mean) from summary where variable != 'yield' and a <= 0"));
        Assert.Contains("runs off the grid", barren.Warnings);
    }

    [Theory]
    [InlineData("[scenarios]\nx = { rat = 0.5 }", 2, "Did you mean \"rate\"")]
    [InlineData("[scenarios]\nx = { rate = 2 }", 2, "legal range")]
    [InlineData("[scenarios]\nrate = 0.5", 2, "belongs under [parameters]")]
    [InlineData("[scenarios]\nx = { a = [1, 2, 3] }", 2, "3 value(s), but stock has 2")]
    [InlineData("[scenarios]\nx = { \"a[C]\" = 1 }", 2, "no such parameter")]
    [InlineData("[scenarios]\nx = { rate = \"uniform(0, 1)\" }", 2, "only numbers")]
    [InlineData("[parameters]\na = { values = [1, 2] }\n[scenarios]\nx = { a = 1 }", 4, "also a grid axis")]
    [InlineData("[metrics]\nm = { mean = \"catch\", from = 20 }", 2, "outside the model's span, 0 to 12")]
    [InlineData("[metrics]\nm = { mean = \"catch\", to = 2.5 }", 2, "no step at time 2.5")]
    [InlineData("[metrics]\nm = { mean = \"catch\", from = 5, to = 4 }", 2, "holds no time")]
    [InlineData("[metrics]\nm = { sd = \"catch\", from = 12 }", 2, "two times or more")]
    [InlineData("[metrics]\nm = { mean = \"cach\" }", 2, "Did you mean \"catch\"")]
    [InlineData("[metrics]\nm = { mean = \"catch\", max = \"catch\" }", 2, "exactly one of")]
    [InlineData("[metrics]\nm = { mean = \"S['C']\" }", 2, "no stock \"C\"")]
    [InlineData("until = { cach = 0.1 }", 1, "Did you mean \"catch\"")]
    [InlineData("until = { catch = 0 }", 1, "no number of runs")]
    [InlineData("record = [\"S\"]\nuntil = { catch = 0.1 }", 2, "Add it to `record`")]
    [InlineData("record = [\"size\"]", 1, "in place of \"let\"")]
    [InlineData("record = [\"S[C]\"]", 1, "S[A]")]
    [InlineData("relative_to = { \"a[A]\" = 1 }", 1, "drawn by the model")]
    [InlineData("[parameters]\na = [1]", 2, "1 value(s), but stock has 2")]
    public void Bad_policy_is_refused_with_its_line_and_a_fix(string rest, int line, string words)
    {
        string message = scratch.Refusal(With(Fishery, rest));
        Assert.Contains($"job.toml, line {11 + line}:", message);
        Assert.Contains(words, message);
    }
}
