using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

/// <summary>Projections from a fit with hidden values. Its two regions have different years and different stocks.</summary>
public sealed class ReplayTests(ReplayTests.Fitted fitted) : IClassFixture<ReplayTests.Fitted>
{
    private const string Source = """
        dim stock
        param level[stock] ~ normal(2, 2)
        param memory = 0.1
        param effect = 0.5
        param warmth = 0
        param cv = 0.3
        random x[stock] ~ normal(level[stock] + memory * lag(x[stock] - level[stock], 1, 0) + effect * warmth, 0.3)
        random counted[stock] ~ normal(x[stock], cv)
        """;

    private readonly Scratch scratch = fitted.Scratch;

    private string Hidden => $"'{fitted.Folder}/hidden.parquet'";

    private string Draws => $"'{fitted.Folder}/draws.parquet'";

    [Fact]
    public void Each_run_replays_one_draws_history_and_goes_on_from_its_end()
    {
        var results = scratch.Run(Future("[parameters]\nwarmth = 2\ncv = 0.1"));
        string run =
            $"paths p join runs r using (region, run) join {Draws} d using (region, "
            + $"\"level[B]\") join {Hidden} h using (region, chain, draw)";
        Assert.Equal(
            200,
            results.Number(
                $"select count(distinct (region, run)) from {run} where time = 2005 and p.\"x[B]\" = h.\"x[B]@2005\""
            )
        );

        // The data are as they were, and a group has nothing before its start or for a stock that it lacks.
        Assert.Equal(
            [
                [Fitted.Count(2005, 1), 0.0],
            ],
            results.Rows("select distinct mean, sd from summary where variable = 'counted[B]' and time = 2005")
        );
        Assert.Equal([100, 0], results.Numbers("select count from summary where variable = 'x[B]' and time = 2002"));
        Assert.Equal([100, 0], results.Numbers("select count from summary where variable = 'x[A]' and time = 2012"));
        Assert.Empty(results.Warnings);

        // The first step of each future has the memory that the fit fixed, the job's warmth, and fresh noise.
        const string Surprise = "b.\"x[B]\" - r.\"level[B]\" - 0.6 * (a.\"x[B]\" - r.\"level[B]\") - 0.5 * 2";
        const string Step =
            "paths a join paths b using (region, run) join runs r using (region, run) "
            + "where a.time = if(region = 'north', 2010, 2008) and b.time = a.time + 1";
        Assert.Equal(0, results.Number($"select avg({Surprise}) from {Step}"), 0.1);
        Assert.Equal(0.3, results.Number($"select stddev_samp({Surprise}) from {Step}"), 0.07);
    }

    [Fact]
    public void What_a_scenario_changes_holds_only_after_the_history()
    {
        var results = scratch.Run(
            Future(
                "[parameters]\nwarmth = 0\ncv = 0.1\n[scenarios]\nsame = {}\nchanged = { memory = 0, level = 9 }",
                $"{Source}\noutput pull = memory * level[\"B\"]"
            )
        );
        double[] Means(string variable, int time) =>
            results.Numbers($"select mean from summary where region = 'north' and variable = '{variable}' and time = {time}");
        Assert.Equal(Means("pull", 2010)[0], Means("pull", 2010)[1]);
        Assert.Equal(0, Means("pull", 2011)[1]);
        Assert.Equal(9, Means("x[B]", 2011)[1], 0.1);
    }

    [Fact]
    public void Changed_model_replays_groups_of_unlike_times_and_labels()
    {
        const string Settings = "[parameters]\nwarmth = 2\ncv = 0.1";
        double[] Means(string source) => scratch.Run(Future(Settings, source)).Numbers("select round(mean, 9) from summary");
        Assert.Equal(Means(Source), Means(Source.Replace("0.3)", "0.30)")));
    }

    [Fact]
    public void Series_for_a_column_need_cover_only_the_future()
    {
        scratch.Write("warmth.csv", "year,warmth\n2009,10\n2012,13\n");
        const string Series = "[parameters]\ncv = 0\nwarmth = { file = \"warmth.csv\", time = \"year\", column = \"warmth\" }";
        var results = scratch.Run(Future(Series, $"{Source}\noutput felt = warmth"));
        Assert.Equal(
            [Fitted.Warmth(2010), 12, 11, 12],
            results.Numbers("select round(mean, 9) from summary where variable = 'felt' and time in (2010, 2011)")
        );
    }

    [Fact]
    public void Column_that_the_future_needs_must_be_set()
    {
        Assert.Contains("warmth came from the data", scratch.Refusal(Future("")));
        Assert.Contains("cv came from the data", scratch.Refusal(Future("record = [\"counted\"]\n[parameters]\nwarmth = 0")));
        var results = scratch.Run(Future("[parameters]\nwarmth = 0"));
        Assert.Contains("counted cannot be drawn without cv", results.Warnings);
        Assert.Equal(0, results.Number("select count(*) from summary where variable like 'counted%'"));
    }

    [Fact]
    public void Another_model_takes_only_parameters_with_the_fits_labels()
    {
        var results = scratch.Run(
            Other(
                "dim stock\nparam level[stock] ~ normal(0, 1)\nparam memory = 0\noutput y = memory * sum(level[stock] over stock)"
            )
        );
        Assert.Equal(
            results.Numbers(
                "select round(avg(0.6 * (\"level[B]\" + coalesce(\"level[A]\", \"level[C]\"))), "
                    + $"9) from {Draws} group by region order by region"
            ),
            results.Numbers("select round(mean, 9) from summary")
        );
        string single = Other("time 0 to 2\nparam level = 0\nrandom x ~ normal(level, 1)");
        Assert.Contains("does not go on from the fitted history, since it lacks the fit's x[stock]", scratch.Run(single).Warnings);
    }

    [Fact]
    public void Model_of_one_stock_is_run_for_each_stock_of_the_fit()
    {
        var results = scratch.Run(Other("param level = 0\noutput y = level"));
        Assert.Equal(["north A", "north B", "south B", "south C"], results.Texts("select region || ' ' || stock from summary"));
        AssertClose(
            results.Number($"select avg(\"level[C]\") from {Draws}"),
            results.Number("select mean from summary where stock = 'C'"),
            1e-9
        );
    }

    [Theory]
    [InlineData("param b = 1\noutput y = b", "", "none of the fit's parameters")]
    [InlineData(
        "dim stock\nparam level[stock] = 0\noutput y[stock] = level[stock]",
        "dims.stock = [\"A\", \"Z\"]",
        "it needs level[Z]"
    )]
    [InlineData("dim age = 1 to 2\nparam level[age] = 0\noutput y[age] = level[age]", "", "does not match the fit")]
    [InlineData(Source, "dims.stock = [\"A\"]", "do not match the fit's")]
    [InlineData(Source, "time = { from = 2005, to = 2020 }", "Give only the end")]
    public void Model_that_does_not_match_the_fit_is_refused(string source, string rest, string words) =>
        Assert.Contains(words, scratch.Refusal(Other(source) + rest));

    private string Other(string source) => With(source, $"draws = \"{Path.GetFileName(fitted.Folder)}\"\nruns = 2000");

    private string Future(string rest, string source = Source) =>
        With(
            source,
            $"draws = \"{Path.GetFileName(fitted.Folder)}\"\nruns = 100\nkeep_paths = \"all\"\ntime = {{ to = 2012 }}\n{rest}"
        );

    public sealed class Fitted : IDisposable
    {
        public Fitted()
        {
            IEnumerable<object[]> Rows(string region, int from, int to, int firstStock) =>
                from year in Enumerable.Range(@from, to - @from + 1)
                from stock in Enumerable.Range(firstStock, 2)
                select new object[] { region, year, $"{(char)('A' + stock)}", Count(year, stock), Warmth(year), 0.2 };

            Scratch.Write(
                "d.csv",
                Csv.Of("region,year,stock,count,warmth,cv", [.. Rows("north", 2001, 2010, 0), .. Rows("south", 2004, 2008, 1)])
            );
            const string Settings = """
                method = "bayes"
                chains = 2
                draws = 1000
                time = "data"
                data = { file = "d.csv", time = "year", by = "region" }
                dims.stock = { column = "stock" }
                observe.counted = "count"
                parameters = { memory = 0.6, warmth = { column = "warmth" }, cv = { column = "cv" } }
                """;
            Folder = Scratch.Run(With(Source, Settings, "fit")).Folder;
        }

        public Scratch Scratch { get; } = new();

        public string Folder { get; }

        public static double Count(int year, int stock) => 1 + stock + (year * 7 % 4 / 4.0);

        public static double Warmth(int year) => year % 3 / 4.0;

        public void Dispose() => Scratch.Dispose();
    }
}
