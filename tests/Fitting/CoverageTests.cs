namespace Salmon.Tests.Fitting;

/// <summary>
/// Fits 400 simulated stocks of 25 years, and counts how often each kind of 95% interval holds the truth. docs/fitting.md
/// gives the figures.
/// </summary>
public sealed class CoverageTests(ITestOutputHelper output) : IDisposable
{
    // ln(R/S) = 1.5 − S + normal(0, 0.5). Smsy solves (1 − S)·exp(1.5 − S) = 1.
    private const string Truth = "(values ('a', 1.5), ('b', 1), ('sigma_recruits', 0.5), ('Smsy', 0.595326)) truth(parameter, value)";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Likelihood_intervals_cover()
    {
        var results = Fit("bootstrap = 500\nstarts = 4", "a = { fit = [-5, 10] }\nb = { fit = [0, inf] }");
        Array.ForEach(["se_", "profile_", "bootstrap_", ""], kind => AssertCovers(results, kind));
    }

    [Fact]
    public void Posterior_intervals_cover() =>
        AssertCovers(
            Fit(
                "method = \"bayes\"\nchains = 1\ndraws = 1000\nstarts = 1",
                "a = { prior = \"normal(1, 3)\" }\nb = { prior = \"uniform(0, 10)\" }"
            ),
            ""
        );

    private Results Fit(string method, string parameters)
    {
        var random = new Random(4);
        scratch.Write(
            "d.csv",
            Csv.Of(
                "stock,s,r,again",
                Enumerable
                    .Range(0, 400 * 25)
                    .Select(row =>
                    {
                        double spawners = 0.2 + (2 * random.NextDouble()),
                            median = spawners * Math.Exp(1.5 - spawners);
                        return new object[]
                        {
                            row / 25,
                            spawners,
                            median * Math.Exp(random.Normal(0.5)),
                            median * Math.Exp(random.Normal(0.5)),
                        };
                    })
            )
        );
        var results = scratch.Run(
            $"study = \"fit\"\nmodel = \"stock-ricker\"\n{method}\n[data]\nfile = \"d.csv\"\nby = [\"stock\"]\n"
                + $"[observe]\nrecruits = {{ column = \"r\", error = \"lognormal\" }}\n[parameters]\nS = {{ column = \"s\" }}\n{parameters}"
        );
        double held = results.Number(
            $"select avg((again between low and high)::int) from fitted "
                + $"join (select row_number() over () data_row, again from '{scratch["d.csv"]}') using (data_row)"
        );
        output.WriteLine($"new observation: {held:P1}");
        Assert.InRange(held, 0.93, 0.97);
        return results;
    }

    private void AssertCovers(Results results, string kind)
    {
        var rows = results.Rows(
            $"select parameter, avg(coalesce(value between {kind}low and {kind}high, false)::int) "
                + $"from estimates join {Truth} using (parameter) group by 1 having count({kind}low) > 0 order by 1"
        );
        output.WriteLine($"{kind}low to {kind}high: {string.Join(", ", rows.Select(row => $"{row[0]} {row[1]:P1}"))}");
        Assert.InRange(rows.Count, 3, 4);
        Assert.All(rows, row => Assert.InRange((double)row[1], 0.90, 0.99));
    }
}
