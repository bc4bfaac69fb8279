namespace Salmon.Tests.Laplace;

public sealed class LaplaceStudyTests : IDisposable
{
    private const string Counts = """
        time 1971 to 2020 years
        param level = 2
        param rho = 0.5 in [-1, 1]
        param sigma = 0.5 in [0, inf]
        param size = 5 in [0, inf]
        param km = 1
        random x ~ normal(level + rho * lag(x - level, 1, 0), if(t == 1971, sigma / sqrt(1 - rho^2), sigma))
        random redds ~ negbinomial(km * exp(x), size)
        """;

    private const string WalkTables = """
        [data]
        file = "walks.csv"
        time = "year"
        by = ["river"]
        [observe]
        y = "y"
        [parameters]
        a0 = { start = 1 }
        sigma = { start = 0.5 }
        sigma_a = { start = 0.1 }
        """;

    private readonly Scratch scratch = new();

    public LaplaceStudyTests()
    {
        IEnumerable<object[]> River(string name, double[] values) => values.Select((value, year) => new object[] { name, year + 1, value });
        var rows = River("A", SmallModels.Walk(30, 0.3, 0.4, seed: 1)).Concat(River("B", SmallModels.Walk(30, 0.3, 0.4, seed: 2)));
        scratch.Write("walks.csv", Csv.Of("river,year,y", rows.Concat(River("C", [double.NaN]))));
    }

    public void Dispose() => scratch.Dispose();

    // The expected values are those of TMB for the same model and data.
    [Fact]
    public void Overdispersed_counts_of_a_hidden_population_agree_with_TMB()
    {
        File.Copy(Path.Combine(Scratch.Repository, "tests", "Latent", "data", "redd_counts_simulated.csv"), scratch["redds.csv"]);
        const string Tables = """
            [data]
            file = "redds.csv"
            time = "year"
            [observe]
            redds = "redds"
            [parameters]
            km = { column = "km" }
            level = { start = 2 }
            rho = { start = 0.5 }
            sigma = { start = 0.5 }
            size = { start = 5 }
            """;
        var results = scratch.Run(Jobs.With(Counts, Tables, "fit"));
        void AssertNear(double[] expected, string sql) => Assert.Equal(expected, results.Numbers(sql), (a, b) => Math.Abs(a - b) < 1e-4);
        AssertNear([2.166660, 0.529286, 0.389805, 4.592997], "select estimate from estimates");
        AssertNear([0.128058, 0.176661, 0.079204, 1.110471], "select se from estimates");
        AssertNear([-414.359683], "select log_likelihood from fits");
        AssertNear([(2 * 414.359683) + 8 + (40.0 / 136)], "select aicc from fits");
        AssertNear([1.891794, 2.461796], "select estimate from states where variable = 'x' and time in (1984, 2020)");
        AssertNear([0.4266, 0.2554], "select se from states where variable = 'x' and time in (1984, 2020)");

        Assert.Equal(2000, results.Number("select count(*) from draws where abs(rho) < 1 and sigma > 0 and size > 0"));
        Assert.Equal(0.4266, results.Number("select stddev(\"x@1984\") from hidden"), 0.025);
        Assert.InRange(results.Number("select avg((observed between low and high)::int) from fitted"), 0.93, 1);
        const string Falls = "select log_likelihood + 414.359683 from profiles join estimates using (parameter) where value in (low, high)";
        Assert.Equal(Enumerable.Repeat(-1.920729, 8), results.Numbers(Falls), (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void Threads_change_nothing_and_a_group_with_no_data_is_named()
    {
        string job = Jobs.With($"time 1 to 30\n{SmallModels.RandomWalk}", $"self_test = 120\n{WalkTables}", "fit");
        var results = scratch.Run(job, "--threads", "1");
        results.AssertSameAs(scratch.Run(job, "--threads", "3"));
        Assert.Equal(["ok", "ok", "no usable rows"], results.Texts("select status from fits"));
        Assert.Equal(Enumerable.Repeat(120.0, 6), results.Numbers("select count from self_test"));
    }

    [Fact]
    public void An_unlimited_likelihood_is_never_ok_and_comes_with_advice()
    {
        var results = scratch.Run(Jobs.With($"time 1 to 30\n{SmallModels.FirstStateFree}", WalkTables, "fit"));
        const string Status = "the likelihood grows without limit as sigma goes to 0";
        Assert.Equal([Status, Status, "no usable rows"], results.Texts("select status from fits where aicc is null"));
        Assert.Contains("one step before the first row", results.Warnings);
    }
}
