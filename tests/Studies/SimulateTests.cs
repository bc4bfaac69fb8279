using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

public sealed class SimulateTests : IDisposable
{
    private const string Ricker = "study = \"simulate\"\nmodel = \"ricker\"\n";
    private const string Weather =
        "[parameters]\nA = { draw = \"uniform(1, 10)\", each = \"step\" }\nB = { draw = \"uniform(3, 20)\", each = \"step\" }\n";
    private const string Echo = "param u = 0\nparam g = 0\noutput y = u + g";

    private readonly Scratch scratch = new();

    [Theory]
    [InlineData(30_001)]
    [InlineData(300_001)]
    public void Another_thread_count_gives_the_same_numbers(int runs) =>
        scratch
            .Run($"{Ricker}runs = {runs}\n{Weather}", "--threads", "1")
            .AssertSameAs(scratch.Run($"{Ricker}runs = {runs}\n{Weather}", "--threads", "5"));

    [Fact]
    public void Another_seed_gives_other_numbers() =>
        Assert.NotEqual(
            scratch.Run(Ricker + Weather).Number("select x from runs"),
            scratch.Run(Ricker + Weather, "--set", "seed=2").Number("select x from runs")
        );

    [Theory]
    [InlineData(7)]
    [InlineData(100_000)]
    public void Summary_is_what_DuckDB_makes_of_the_runs(int runs)
    {
        var results = scratch.Run(
            $"{Ricker}runs = {runs}\nkeep_runs = \"all\"\nquantiles = [0.999]\n{Weather}harvest = {{ values = [0, 0.5] }}"
        );
        var expected = results.Rows(
            """
            select count(x)::double, avg(x), stddev_samp(x), stddev_samp(x) / sqrt(count(x)), min(x), max(x),
                quantile_cont(x, 0.025), median(x), quantile_cont(x, 0.999)
            from runs group by harvest order by harvest
            """
        );
        var actual = results.Rows(
            "select count::double, mean, sd, mean_se, min, max, q025, q50, q999 from summary where time = 30 order by harvest"
        );
        Assert.Equal(2, actual.Count);
        Assert.All(expected.SelectMany(row => row).Zip(actual.SelectMany(row => row)), pair =>
            AssertClose((double)pair.First, (double)pair.Second, 1e-11)
        );
    }

    [Fact]
    public void Above_100000_runs_the_ranks_hold_and_kept_runs_are_streamed_in_order()
    {
        var results = scratch.Run($"{Ricker}runs = 1_100_000\nat = \"end\"\nkeep_runs = \"all\"\n{Weather}");
        Assert.Equal(
            0,
            results.Number(
                "select count(*) from (select run, row_number() over () - 1 as place from runs) where run != place"
            )
        );
        Assert.Equal(1_100_000, results.Number("select count(*) from runs"));
        Assert.Equal(0.025, results.Number("select avg((x <= q025)::int) from runs, summary"), 0.0005);
        Assert.Equal(0.5, results.Number("select avg((x <= q50)::int) from runs, summary"), 0.0005);
        AssertClose(results.Number("select stddev_samp(x) from runs"), results.Number("select sd from summary"), 1e-10);
    }

    [Fact]
    public void Each_path_follows_from_its_own_draws()
    {
        var results = scratch.Run($"{Ricker}runs = 300\nkeep_paths = 270\n{Weather}");
        Assert.Equal(270 * 31, results.Number("select count(*) from paths"));
        Assert.InRange(
            results.Number(
                "select max(abs(n.x / (p.B * p.x * exp(-p.A * p.x)) - 1)) "
                    + "from paths p join paths n on n.run = p.run and n.time = p.time + 1"
            ),
            0,
            1e-12
        );
        Assert.Equal(0, results.Number("select count(A) from paths where time = 30"));
    }

    [Fact]
    public void Scenarios_get_the_same_random_numbers()
    {
        var results = scratch.Run(
            With(Echo, "runs = 333\nkeep_runs = 997\n[parameters]\ng = { values = [0, 1, 2] }\nu = \"normal(0, 1)\"")
        );
        Assert.Equal([333, 332, 332], results.Numbers("select count(*) from runs group by g order by g"));
        Assert.Equal(333, results.Number("select count(distinct u) from runs"));
        Assert.Equal(0, results.Number("select max(abs(y - u - g) > 1e-12)::int from runs"));
    }

    [Fact]
    public void A_parameters_draws_do_not_change_when_another_is_drawn_too() =>
        Assert.Equal(
            scratch.Run(With(Echo, "runs = 5\n[parameters]\nu = \"normal(0, 1)\"")).Numbers("select u from runs"),
            scratch
                .Run(With(Echo, "runs = 9\n[parameters]\ng = \"beta(1, 2)\"\nu = \"normal(0, 1)\""))
                .Numbers("select u from runs where run < 5")
        );

    [Fact]
    public void Autocorrelated_noise_has_its_stated_spread_from_the_first_step()
    {
        var results = scratch.Run(
            With(
                "time 0 to 5\nparam e = 0\noutput y = e",
                "runs = 40_000\nkeep_paths = \"all\"\n[parameters]\ne = { draw = \"normal(0, 0.5)\", each = \"step\", ar1 = 0.8 }"
            )
        );
        Assert.All(results.Numbers("select sd from summary"), sd => Assert.Equal(0.5, sd, 0.007));
        Assert.All(
            results.Numbers(
                "select corr(a.e, b.e) from paths a join paths b on a.run = b.run and a.time + 1 = b.time group by a.time"
            ),
            each => Assert.Equal(0.8, each, 0.008)
        );
    }

    [Fact]
    public void Choice_within_bounds_picks_evenly_among_what_is_left() =>
        Assert.All(
            scratch
                .Run(
                    With(
                        Echo,
                        "runs = 9000\nkeep_runs = \"all\"\n[parameters]\nu = { draw = \"choice(1, 2, 3, 9)\", within = [0, 3] }"
                    )
                )
                .Numbers("select count(*) from runs group by u"),
            count => Assert.InRange(count, 2820, 3180)
        );

    [Fact]
    public void Runs_that_overflow_are_counted_at_each_time_and_explained()
    {
        var results = scratch.Run(
            With(
                "time 0 to 3\nparam r = 1\nstate x = 1\nnext x = x * 10^r",
                "runs = 1000\ndesign = \"lhs\"\n[parameters]\nr = \"uniform(0, 308.25471556)\""
            )
        );
        Assert.Equal([1000, 1000, 500, 333], results.Numbers("select count from summary order by time"), (a, b) =>
            Math.Abs(a - b) <= 1
        );
        Assert.Equal(["ok", "x is infinite"], results.Texts("select distinct status from runs order by 1"));
        Assert.Equal(0, results.Number("select count(*) from runs where (x is null) = (status = 'ok')"));
        Assert.Matches(@"66\d of 1,000 runs failed: x is infinite.* with r = \d", results.Warnings);
        Assert.Equal(
            results.Number("select count(*) from runs where x is null"),
            (long)results.Manifest["counts"]["failed_runs"]
        );
    }

    [Fact]
    public void Draw_outside_the_legal_range_fails_its_run_and_is_not_clipped()
    {
        var results = scratch.Run($"{Ricker}runs = 500\n[parameters]\nharvest = \"normal(0.1, 0.2)\"");
        Assert.Equal(0, results.Number("select count(*) from runs where (status = 'ok') != (harvest between 0 and 1)"));
        Assert.Contains("within", results.Warnings);
    }

    [Fact]
    public void What_is_undefined_is_null()
    {
        var results = scratch.Run(With("param g = 0\noutput y = log(g)", "[parameters]\ng = { values = [-1, 1] }"));
        Assert.Equal(
            [
                [0L, null, null, null],
                [1L, 0.0, null, 0.0],
            ],
            results.Rows("select count, mean, sd, q50 from summary order by g")
        );
    }

    [Theory]
    [InlineData("{ values = [0, 1, 3] }")]
    [InlineData("{ values = [1, 3] }")]
    public void Ratio_is_to_the_baseline_whether_or_not_that_is_on_the_grid(string axis) =>
        Assert.Equal(
            [2.5, 1.75],
            scratch
                .Run(With(Echo, $"relative_to = {{ g = 0 }}\n[parameters]\ng = {axis}\nu = {{ values = [2, 4] }}"))
                .Numbers("select ratio from summary where g = 3 order by u")
        );

    [Fact]
    public void Grid_points_can_be_selected_as_typed() =>
        Assert.Equal(
            1,
            scratch
                .Run(
                    With(
                        Echo,
                        "[parameters]\nu = { grid = [0, 1], points = 11 }\ng = { grid = [1e-3, 10], points = 5, scale = \"log\" }"
                    )
                )
                .Number("select count(*) from summary where u = 0.3 and g = 0.01")
        );

    [Theory]
    [InlineData("", 15)]
    [InlineData(", between = \"hold\"", 12)]
    public void Series_from_a_file_drives_an_ODE(string between, double integral)
    {
        scratch.Write("temps.csv", "Year,temp\n0,1\n2,5\n4,4\n");
        var results = scratch.Run(
            With(
                "time 0 to 4 by 4\nparam w = 0\nstate x = 0\ndx/dt = w",
                $"[parameters]\nw = {{ file = \"temps.csv\", time = \"Year\", column = \"temp\"{between} }}"
            )
        );
        AssertClose(integral, results.Number("select x from runs"), 1e-9);
    }

    [Fact]
    public void Step_draws_of_an_ODE_are_held_over_each_output_interval()
    {
        var results = scratch.Run(
            With(
                "time 0 to 2 by 0.5\nparam w = 0\nstate x = 0\ndx/dt = w",
                "runs = 40\n[parameters]\nw = { draw = \"normal(0, 1)\", each = \"step\" }"
            )
        );
        Assert.InRange(
            results.Number(
                "select max(abs(x - total)) from runs join (select run, sum(w) / 2 as total from paths group by run) using (run)"
            ),
            0,
            1e-12
        );
    }

    [Fact]
    public void At_and_record_choose_what_is_stored()
    {
        var results = scratch.Run("study = \"simulate\"\nmodel = \"pink-1\"\nrecord = [\"F\"]\nat = [1.1, 0]");
        Assert.Equal(["F 0.0", "F 1.1"], results.Texts("select variable || ' ' || time from summary"));
        AssertClose(Math.Exp(-1.1 * 2.7399), results.Number("select F from paths where time = 1.1"), 1e-5);
    }

    [Fact]
    public void Clashing_column_names_get_a_suffix_that_the_manifest_records()
    {
        var results = scratch.Run(
            With(
                "param a = 1\nparam A = 1\noutput run = a + 2 * A",
                "[parameters]\na = { values = [1] }\nA = { values = [2] }"
            )
        );
        Assert.Equal(
            [
                [1.0, 2.0, 0L, 5.0],
            ],
            results.Rows("select a, A_2, run, run_2 from runs")
        );
        Assert.Equal("run", (string)results.Manifest["tables"][1]["renamed_columns"]["run_2"]);
    }

    [Fact]
    public void Tables_carry_types_and_provenance()
    {
        var results = scratch.Run($"{Ricker}seed = 42\nkeep_paths = 0");
        Assert.Equal(["BIGINT", "VARCHAR", "DOUBLE"], results.Texts("select column_type from (describe runs)"));
        Assert.Equal(0, results.Number("select count(*) from paths"));
        Assert.Equal(
            ["42"],
            results.Texts(
                $"select decode(value) from parquet_kv_metadata('{results.Folder}/summary.parquet') where decode(key) = 'salmon.seed'"
            )
        );
        Assert.Contains("next x", (string)results.Manifest["model"]["source"]);
    }

    public void Dispose() => scratch.Dispose();
}
