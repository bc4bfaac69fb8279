namespace Salmon.Tests.Forecasting;

/// <summary>Scrambles everything that became known after a cut, and finds every forecast made by then unchanged.</summary>
public sealed class HindsightTests : IDisposable
{
    private const int Cut = 2006;
    private const string Keys = "ahead = [1, 2, 3]\ntotals = true\nbias_correction = true\nbacktest_from = 2000\n";

    private readonly Scratch scratch = new();
    private readonly Random random = new(7);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void With_a_model_regressions_and_covariates()
    {
        const string Job =
            $"{Rivers.PinkJob}{Keys}covariates = [\"sst\"]\nmodel = \"stock-ricker\"\nstarts = 1\n{Rivers.Data}"
            + "[regressions]\nsea = [\"sst\", \"odd\"]\nparents = [\"lag(r, 2)\"]\nneighbours = [\"lag(r, 1)\"]\n"
            + "[observe]\nrecruits = { column = \"r\", error = \"lognormal\" }\n"
            + "[parameters]\nS = { column = \"s\" }\na = { start = 1 }\nb = { start = 0.01 }";
        var rows = Rivers.Pinks(2).FindAll(row => (int)row[1] is >= 1990 and <= 2010);

        // A brood's spawners and sea temperature are known in its own year, and its return two years later.
        var results = AssertUnchanged(Job, "stock,year,s,r,sst", rows, yearsUntilKnown: [0, 2, 0]);
        Assert.Equal(13, results.Number("select count(distinct method) from totals where year = 2007 and ahead = 1"));
        Assert.Equal(
            ["model", "parents", "sea"],
            results.Texts(
                "select distinct method from backtest where ahead = 2 and method in ('model', 'parents', 'sea', 'neighbours') order by 1"
            )
        );
    }

    [Theory]
    [InlineData("stock-random-walk")]
    [InlineData("stock-autocorrelated")]
    public void With_a_state_space_model(string model)
    {
        string job =
            $"{Rivers.PinkJob}{Keys}methods = [\"model\", \"last\"]\nmodel = \"{model}\"\nstarts = 1\n{Rivers.Data}"
            + "[observe]\nR = \"r / 1000\"\n[parameters]\nS = { column = \"s / 1000\" }";
        var rows = Rivers.Pinks(2).FindAll(row => (int)row[1] is >= 1990 and <= 2010);

        var results = AssertUnchanged(job, "stock,year,s,r,sst", rows, yearsUntilKnown: [0, 2, 0]);
        Assert.Equal([1, 2], results.Numbers($"select ahead from totals where method = 'model' and year - ahead = {Cut} order by 1"));
    }

    [Fact]
    public void With_ages_and_siblings()
    {
        var rows = Rivers.Broods(2)
            .FindAll(row => (int)row[1] <= 2008)
            .ConvertAll(object[] (row) => [.. row, 500 + 900 * random.NextDouble()]);
        string job = $"study = \"forecast\"\nages = \"total\"\nspawners = \"s\"\ncycle = 5\n{Keys}{Rivers.Data}";
        var results = AssertUnchanged(job, "stock,year,age4,age5,age6,s", rows, yearsUntilKnown: [4, 5, 6, 0]);
        Assert.Equal(12, results.Number("select count(distinct method) from totals where year = 2007 and ahead = 1"));
    }

    /// <param name="yearsUntilKnown">For each column after the stock and the year.</param>
    private Results AssertUnchanged(string job, string header, List<object[]> rows, int[] yearsUntilKnown)
    {
        scratch.Write("d.csv", Csv.Of(header, rows));
        var before = scratch.Run(job);

        bool IsLate(object[] row, int column) => column >= 2 && (int)row[1] + yearsUntilKnown[column - 2] > Cut;
        object Scrambled(object[] row, int column) => IsLate(row, column) ? random.Next(4) * Math.Exp(random.Normal(3)) * 100 : row[column];
        scratch.Write("d.csv", Csv.Of(header, rows.Select(row => row.Select((_, column) => Scrambled(row, column)).ToArray())));
        var after = scratch.Run(job);

        foreach (string table in new[] { "backtest", "totals" })
        {
            string Made(string when) => $"select * exclude (observed) from {table} where year - ahead {when} order by all";
            Assert.Equal([1, 2, 3], before.Numbers($"select distinct ahead from {table} where year - ahead = {Cut} order by 1"));
            Assert.Equal(before.Rows(Made($"<= {Cut}")), after.Rows(Made($"<= {Cut}")));
            Assert.NotEqual(before.Rows(Made($"= {Cut + 1}")), after.Rows(Made($"= {Cut + 1}")));
        }

        return before;
    }
}
