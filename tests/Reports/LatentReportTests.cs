using System.Text.Json.Nodes;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Reports;

/// <summary>What a fit with hidden values prints and draws.</summary>
public sealed class LatentReportTests : IDisposable
{
    private const string Blue = "#0072b2";
    private const string Parameters = "time 0 to 1\nparam S = 1\nparam a = 1.5\nparam b = 0.02\nparam sst = 0\n";
    private const string Names = "(spawners = S, recruits = R, productivity = a, crowding = b)";
    private const string Broods =
        "time = \"data\"\n[data]\nfile = \"broods.csv\"\ntime = \"year\"\n[observe]\nR = \"R\"\n[parameters]\nS = { column = \"S\" }\n";

    private readonly Scratch scratch = new();

    public LatentReportTests()
    {
        var rows = Enumerable.Range(0, 12).Select(i => (Year: 2000 + i, Spawners: 10.0 + (i * 7 % 12 * 8)));
        static double PerSpawner(int year, double spawners) => Math.Exp(1.5 - (0.02 * spawners) + (0.2 * Math.Sin(year * 2)));
        string Row((int Year, double Spawners) row) =>
            $"{row.Year},{row.Spawners},{row.Spawners * PerSpawner(row.Year, row.Spawners)},{row.Year % 3}";
        scratch.Write("broods.csv", $"year,S,R,sst\n{string.Join('\n', rows.Select(Row))}\n");
    }

    [Theory]
    [InlineData("random R ~ lognormal(log(S) + a - b * S, 0.3)\nrecruitment ricker" + Names, "Ricker")]
    [InlineData("random R ~ lognormal(a + log(S / (1 + b * S)), 0.3)\nrecruitment beverton_holt" + Names, "Beverton-Holt")]
    [InlineData("random R ~ lognormal(log(S) + a - b * S + 0.1 * sst, 0.3)\nrecruitment custom(spawners = S, recruits = R)", null)]
    [InlineData("random R ~ lognormal(log(a * S) - b * S, 0.3)", null)]
    public void A_curve_is_drawn_only_if_the_model_declares_it(string equations, string form)
    {
        var results = scratch.Run(With(Parameters + equations, Broods + "sst = { column = \"sst\" }", "fit"));
        Assert.Equal(form, (string)Recruitment(results)["curve"]?["form"]);
        var picture = Picture.Open(results.Folder, "recruitment-recruits-against-spawners.svg");
        Assert.Equal(form is null ? 0 : 1, picture.Marks(Blue).Count);
    }

    [Fact]
    public void Recruits_of_earlier_spawners_are_not_set_against_this_years()
    {
        const string Delayed = "random R ~ lognormal(log(lag(S, 2, 30)) + a - b * lag(S, 2, 30), 0.3)";
        var results = scratch.Run(With(Parameters + Delayed, Broods, "fit"));
        Assert.Null(Recruitment(results));
    }

    [Theory]
    [InlineData("rickr" + Names, "there is no curve")]
    [InlineData("ricker(spawners = S, recruits = R, productivity = a)", "does not name its crowding")]
    [InlineData("custom(spawners = S, recruit = R)", "Did you mean \"recruits\"")]
    [InlineData("custom(spawners = S, recruits = log(R))", "a bare name")]
    [InlineData("custom(spawners = S, recruits = born)", "\"born\" is not defined")]
    public void A_faulty_declaration_is_refused(string declaration, string words) =>
        Assert.Contains(words, scratch.Refusal(With($"{Parameters}output R = S\nrecruitment {declaration}")));

    [Fact]
    public void The_drawn_curve_is_the_fitted_one()
    {
        var results = scratch.Run(
            With(
                $"{Parameters}random R ~ lognormal(log(S) + a - b * S, 0.2)\nrecruitment ricker{Names}",
                Broods + "a = { start = 1 }\nb = { start = 0.01 }",
                "fit"
            )
        );
        double a = results.Number("select regr_intercept(ln(observed / S), S) from fitted");
        double slope = results.Number("select regr_slope(ln(observed / S), S) from fitted");
        var picture = Picture.Open(results.Folder, "recruitment-recruits-against-spawners.svg");
        Assert.All(Assert.Single(picture.Marks(Blue)), point =>
        {
            double spawners = picture.ValueAt(point.X, isUp: false, 20, 80);
            Assert.Equal(spawners * Math.Exp(a + (slope * spawners)), picture.ValueAt(point.Y, isUp: true, 20, 80), 0.7);
        });
    }

    [Fact]
    public void The_Kobe_plot_and_the_digest_place_the_last_year()
    {
        const string Model =
            "time 0 to 1\nparam count = 1\nparam sst = 0\nparam a = 1.5\nparam b = 0.02\noutput S = count\n"
            + "random R ~ lognormal(log(S) + a - b * S, 0.2)\noutput U = 0.2 + 0.1 * sst\noutput Smsy = 0.6 / b\n"
            + $"recruitment ricker{Names}";
        string job = Broods.Replace("S = { column", "count = { column") + "sst = { column = \"sst\" }\nb = { start = 0.01 }";
        var results = scratch.Run(With(Model, job, "fit"));
        double smsy = results.Number("select estimate from estimates where parameter = 'Smsy'");
        var picture = Picture.Open(results.Folder, "kobe-kobe-plot.svg");
        var last = picture.Marks(Blue)[^1][0];

        // In 2011 there were 50 spawners, and U was 0.3 against a Umsy of b × Smsy, which is 0.6.
        Assert.Equal(50 / smsy, picture.ValueAt(last.X, isUp: false, 1, 2), 0.02);
        Assert.Equal(0.5, picture.ValueAt(last.Y, isUp: true, 1, 2), 0.02);
        Assert.Contains($"in 2011, the spawners were 50, or {50 / smsy:0.0} times Smsy", results.Ran.Out.ReplaceLineEndings(" "));
    }

    [Theory]
    [InlineData(6, false)]
    [InlineData(100, false)]
    [InlineData(6, true)]
    [InlineData(40, true)]
    public void Any_number_of_stocks_or_groups_fits_a_terminal_and_a_page(int stocks, bool areApart)
    {
        var rows =
            from stock in Enumerable.Range(1, stocks)
            from year in Enumerable.Range(2000, 4)
            select $"The long river number {stock},{year},{1e6 * (stock + Math.Sin(stock * year))}";
        scratch.Write("rivers.csv", $"river,year,y\n{string.Join('\n', rows)}\n");
        const string Together =
            "dim stock\nparam mu = 0\nparam level[stock] ~ normal(mu, 1e8)\n"
            + "random y[stock] ~ normal(level[stock], 1e6)\noutput twice[stock] = 2 * level[stock]";
        const string Apart = "param mu = 0\nrandom y ~ normal(mu, 1e6)\noutput twice = 2 * mu";
        string grouping = areApart ? "by = [\"river\"]" : "[dims]\nstock = { column = \"river\" }";
        string job = $"[data]\nfile = \"rivers.csv\"\n{grouping}\n[observe]\ny = \"y\"\n[parameters]\nmu = {{ start = 1e6 }}";
        var results = scratch.Run(With(areApart ? Apart : Together, job, "fit"));

        string[] tables = [.. results.Ran.Out.Split('\n').Where(line => line.Contains("  ", StringComparison.Ordinal))];
        Assert.InRange(tables.Length, 3, 30);
        Assert.All(tables, line => Assert.InRange(line.TrimEnd().Length, 1, 79));
        Assert.InRange(Directory.GetFiles(Path.Combine(results.Folder, "figures")).Length, 3, areApart ? (2 * stocks) + 10 : 40);
        string page = File.ReadAllText(Path.Combine(results.Folder, "report.html"));
        Assert.Equal(!areApart, page.Contains("Shared mean (mu)", StringComparison.Ordinal));
    }

    [Fact]
    public void A_job_that_forgets_the_spawners_is_told_so()
    {
        string job = Broods.Replace("S = { column = \"S\" }", "a = { start = 1 }");
        string printed = scratch.Run(With(Parameters + "random R ~ lognormal(log(S) + a - b * S, 0.3)", job, "fit")).Ran.Out;
        Assert.Contains("does not say where the spawners are", printed);
        Assert.DoesNotContain("With 95% intervals", printed);
    }

    [Fact]
    public void A_posterior_that_has_not_converged_is_drawn_but_not_put_in_words()
    {
        string model =
            "time 0 to 1\nparam S = 1\nparam a ~ normal(1, 1)\nparam b ~ exponential(1)\n"
            + "random R ~ lognormal(log(S) + a - b * S, 0.2)";
        var results = scratch.Run(With(model, $"method = \"bayes\"\ndraws = 20\n{Broods}", "fit"));
        Assert.DoesNotContain("With 95% intervals", results.Ran.Out);
        Assert.Contains("R-hat, effective draws", results.Ran.Out);
        Assert.Single(Picture.Open(results.Folder, "posterior-a.svg").Marks("#d55e00"));
        Assert.StartsWith("b, R-hat", Picture.Open(results.Folder, "trace-b.svg").Title);
    }

    public void Dispose() => scratch.Dispose();

    private static JsonNode Recruitment(Results results) => results.Manifest["details"]["recruitment"];
}
