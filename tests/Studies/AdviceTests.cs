using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Studies;

/// <summary>What a projection takes from a fit. Two rivers were counted almost exactly: 1 to 4, and 10 to 40.</summary>
public sealed class AdviceTests(AdviceTests.Rivers rivers) : IClassFixture<AdviceTests.Rivers>
{
    private const string Source = """
        time 2001 to 2004
        param growth ~ normal(0, 30)
        param kept = 1
        param effort = 0
        state landed = 0
        random x ~ normal(kept * lag(x, 1, 0) + growth, 0.1)
        output rate = 0.1 * effort
        output catch = rate * x
        next landed = landed + catch
        random y ~ normal(x, 0.001)
        """;

    private const string Together = """
        dim river = ["Birch", "Alder"]
        param growth[river] = 0
        param weight[river] = [1, 100]
        output total = sum(weight[river] * growth[river] over river)
        """;

    private readonly Scratch scratch = rivers.Scratch;

    [Fact]
    public void Changed_statements_hold_after_the_past_even_if_they_turn_it_round()
    {
        string quota = Source.Replace("0.1 * effort", "catch / x").Replace("rate * x", "7").Replace("landed + catch", "landed + 2 * catch");
        var results = scratch.Run(Future(quota));
        Assert.Equal([0.2, 0.4, 0.6, 0.8, 7, 7], Path(results, "catch"));
        Assert.Equal([0, 0.2, 0.6, 1.2, 2, 16], Path(results, "landed"));
        Assert.Equal([0.2, 0.2, 0.2, 0.2, 1.4, 1.2], Path(results, "rate"));
    }

    [Fact]
    public void Changed_default_and_a_rule_in_place_of_a_hidden_term_hold_after_the_past()
    {
        Assert.Equal([1, 2, 3, 4, 1, 1], Path(scratch.Run(Future(Source.Replace("kept = 1", "kept = 0")) + "parameters.effort = 0"), "x"));
        string ruled = Source.Replace("random x ~ normal(kept * lag(x, 1, 0) + growth, 0.1)", "output x = 2 * lag(x, 1, 99)");
        Assert.Equal([1, 2, 3, 4, 8, 16], Path(scratch.Run(Future(ruled) + "parameters.effort = 0"), "x"));
    }

    [Fact]
    public void Respelling_a_number_changes_nothing()
    {
        double[] Of(string source) => scratch.Run(Future(source) + "parameters.effort = 1").Numbers("select round(q90, 9) from summary");
        Assert.Equal(Of(Source), Of(Source.Replace("0.1)", "0.10)")));
    }

    [Fact]
    public void Metric_begins_after_the_past_unless_it_says_from()
    {
        const string Metrics = "parameters.effort = 0\n[metrics]\nlater = { min = \"x\" }\never = { min = \"x\", from = 2001 }";
        var results = scratch.Run(Future(Source) + Metrics);
        Assert.Equal([5, 1], results.Numbers("select round(mean, 1) from metrics where river = 'Alder'"));
        Assert.Contains("begins after the fitted past", scratch.Refusal(Taking(Source) + Metrics));
    }

    [Fact]
    public void Groups_fill_a_dimension_and_lists_keep_to_their_labels()
    {
        AssertClose(110, scratch.Run(Taking(Together)).Number("select mean from summary"), 0.01);
        AssertClose(110, scratch.Run(Taking(Together) + "dims.river = [\"Alder\", \"Birch\"]").Number("select mean from summary"), 0.01);
        AssertClose(100, scratch.Run(Taking(Together) + "dims.river = [\"Alder\"]").Number("select mean from summary"), 0.01);
        AssertClose(20, scratch.Run(Taking(Together) + "parameters.weight = [2, 0]").Number("select mean from summary"), 0.01);
    }

    [Fact]
    public void Groups_that_fill_a_dimension_each_go_on_from_their_own_past()
    {
        const string Shared = """
            time 2001 to 2004
            dim river
            param growth[river] = 0
            state landed[river] = 0
            let total = sum(lag(x[river], 1, 0) over river)
            random x[river] ~ normal(total + growth[river], 0.1)
            next landed[river] = 0
            """;
        var results = scratch.Run(Future(Shared));
        Assert.Equal([10, 20, 30, 40, 54, 109], results.Numbers("select round(mean) from summary where variable = 'x[Birch]'"));
        Assert.Equal(20, results.Number("select round(mean) from summary where variable = 'landed[Birch]' and time = 2005"));
    }

    [Fact]
    public void Where_and_from_choose_and_rename_the_draws()
    {
        const string Where = "where = 'growth > 1.02 and river == \"Alder\"'";
        var results = scratch.Run(Taking("param g = 0\noutput y = g", Where) + "parameters.g = { from = \"2 * growth\" }");
        double least = rivers.Fit.Number("select min(growth) from draws where growth > 1.02");
        Assert.Equal(2 * least, results.Number("select min from summary"));
        Assert.Contains("Birch", results.Warnings);
    }

    [Fact]
    public void Model_without_the_hidden_terms_says_that_it_has_no_past() =>
        Assert.Contains("only its parameters", (string)scratch.Run(Taking(Together)).Manifest["digest"]["question"]);

    [Theory]
    [InlineData("dim river\nparam growth = 0\noutput y[river] = growth", "", "", "Give growth the dimension river")]
    [InlineData(
        "dim river\nparam growth[river] = 0\noutput y[river] = growth[river] * 2",
        "",
        "dims.river = [\"Alder\", \"Elm\"]",
        "no draws for river = \"Elm\""
    )]
    [InlineData("dim river\nparam growth[river] = 0\noutput y[river] = [1, 2]", "", "", "does not say which river")]
    [InlineData(
        "dim river\nparam growth[river] = 0\nparam w[river] = 0\noutput y = 1",
        "",
        "parameters.w = [1, 2]",
        "does not say which river"
    )]
    [InlineData("dim river = [\"A\", \"B\"]\nparam growth[river] = 0\noutput y[river] = [1, 2]", "", "", "no value for \"Alder\"")]
    [InlineData("param g = 0\noutput y = g", "", "parameters.g = { from = \"grwth\" }", "Did you mean \"growth\"")]
    [InlineData("param growth = 0\noutput y = growth", "where = \"growth < 0\"", "", "no draw of the fit meets")]
    [InlineData("param growth = 0\noutput y = growth", "where = \"growth\"", "", "true or false")]
    [InlineData("param growth = 0\noutput y = growth", "where = \"river != 'Aldr'\"", "", "no group of the fit is called")]
    [InlineData("param growth = 0\noutput y = growth", "trst = true", "", "Did you mean \"trust\"")]
    public void What_could_be_taken_wrongly_is_refused(string source, string keys, string rest, string words) =>
        Assert.Contains(words, scratch.Refusal(Taking(source, keys) + rest));

    private static double[] Path(Results results, string variable) =>
        results.Numbers($"select round(mean, 1) from summary where river = 'Alder' and variable = '{variable}'");

    private string Taking(string source, string keys = "") =>
        With(source, $"runs = 4000\ndraws = {{ from = '{rivers.Fit.Folder}'{(keys.Length > 0 ? ", " : "")}{keys} }}");

    private string Future(string source) => Taking(source) + "time = { to = 2006 }\n";

    public sealed class Rivers : IDisposable
    {
        public Rivers()
        {
            var rows =
                from size in new[] { 1, 10 }
                from step in Enumerable.Range(1, 4)
                select new object[] { size == 1 ? "Alder" : "Birch", 2000 + step, size * step, 2 };
            Scratch.Write("d.csv", Csv.Of("river,year,y,effort", rows));
            const string Settings = """
                method = "bayes"
                draws = 1000
                data = { file = "d.csv", time = "year", by = "river" }
                observe.y = "y"
                parameters.effort = { column = "effort" }
                """;
            Fit = Scratch.Run(With(Source, Settings, "fit"));
        }

        public Scratch Scratch { get; } = new();

        public Results Fit { get; }

        public void Dispose() => Scratch.Dispose();
    }
}
