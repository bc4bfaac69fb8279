using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Forecasting;

/// <summary>What an agency publishes: totals, its own forecasts, the surplus, and years further ahead.</summary>
public sealed class OutlookTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Total_of_a_region_adds_its_stocks_with_a_band_between_independent_and_summed()
    {
        var results = Run("totals = \"district\"\nmethods = [\"ensemble\", \"last\"]\nbacktest_from = 1995", stocks: 8);
        Assert.Equal(["East", "West"], results.Texts("select distinct region from totals order by 1"));
        AssertClose(
            results.Number("select sum(observed) from history where year = 2010 and stock < 4"),
            results.Number("select observed from totals where region = 'East' and method = 'ensemble' and year = 2010"),
            1e-12
        );
        AssertClose(
            results.Number("select sum(q50) from forecasts where method = 'last' and stock < 4"),
            results.Number("select q50 from totals where region = 'East' and method = 'last' and observed is null"),
            1e-12
        );
        double width = results.Number("select avg(q90 - q10) from totals where region = 'East' and method = 'ensemble' and year < 2022");
        const string Parts = "from backtest where stock < 4 and method = 'ensemble' group by year";
        Assert.InRange(
            width,
            results.Number($"select avg(w) from (select sqrt(sum((q90 - q10) ^ 2)) w {Parts})"),
            results.Number($"select avg(w) from (select sum(q90 - q10) w {Parts})")
        );
        Assert.InRange(results.Number("select avg((observed between q10 and q90)::int) from totals where method = 'ensemble'"), 0.68, 0.92);
        Assert.Contains("Total, East", results.Ran.Out);
    }

    [Fact]
    public void Total_never_goes_without_a_stock_that_comes_that_year()
    {
        // Stock 1 comes only in even years, and the records of stock 2 begin late and end early.
        bool IsKept(int stock, int year) => stock == 0 || (stock == 1 ? year % 2 == 0 : year is >= 1995 and <= 2016);
        var results = Run("totals = true\nmethods = [\"mean\"]", stocks: 3, IsKept);
        Assert.Equal([.. Enumerable.Range(2000, 19), 2022], results.Numbers("select year from totals order by 1"));
        AssertClose(
            results.Number("select sum(observed) from history where year = 2011"),
            results.Number("select observed from totals where year = 2011"),
            1e-12
        );
        double sumOfMedians = results.Number("select sum(q50) from forecasts");
        Assert.InRange(results.Number("select q50 from totals where year = 2022"), sumOfMedians, 1.25 * sumOfMedians);
        Assert.Contains("2018 for 2", results.Warnings);
    }

    [Fact]
    public void Total_of_one_stock_is_its_own_forecast()
    {
        var results = Run("totals = \"stock\"\nmethods = [\"ensemble\"]", stocks: 2);
        Assert.Equal(
            results.Rows("select mean, q10, q50, q90 from forecasts order by stock"),
            results.Rows("select mean, q10, q50, q90 from totals where observed is null order by region")
        );
    }

    [Fact]
    public void Issued_forecasts_are_scored_as_they_stand_and_have_no_band()
    {
        var results = Run("totals = true\nmethods = [\"mean\"]", stocks: 2, tables: "[issued]\nagency = \"1.25 * r\"");
        var scores = Assert.Single(
            results.Rows("select count, mape, bias_log, mape_last5, coverage80 from scores where method = 'agency' and stock = 0")
        );
        Assert.Equal(40L, scores[0]);
        AssertClose(25, (double)scores[1], 1e-12);
        AssertClose(Math.Log(1.25), (double)scores[2], 1e-12);
        AssertClose(25, (double)scores[3], 1e-12);
        Assert.Null(scores[4]);
        Assert.Equal(0, results.Number("select count(q10) from backtest where method = 'agency'"));
        AssertClose(1.25, results.Number("select q50 / observed from totals where method = 'agency' and year = 2000"), 1e-12);
        Assert.Contains("agency was off by 25%", results.Ran.Out);
    }

    [Fact]
    public void New_scores_are_what_DuckDB_makes_of_the_backtest()
    {
        const string Differences = """
            select max(abs(bias_log - b) + abs(below_q10 - low) + abs(above_q90 - high) + abs(mape_last5 - recent)) from scores join (
              select stock, method, ahead, avg(ln(q50 / observed)) b, avg((observed < q10)::int) low, avg((observed > q90)::int) high,
                100 * avg(abs(q50 / observed - 1)) filter (year > 2016) recent from backtest group by all) using (stock, method, ahead)
            """;
        Assert.InRange(Run("ahead = [1, 2]\nmethods = [\"ensemble\", \"ricker\"]", stocks: 2).Number(Differences), 0, 1e-9);
    }

    [Fact]
    public void Goal_of_the_latest_year_stands_until_it_is_revised()
    {
        var results = Run("methods = [\"mean\"]\ngoal = \"year - 1000\"\nforecast_years = [2022]", stocks: 1);
        Assert.Equal(1020, results.Number("select goal from surplus"));

        results = Run("methods = [\"mean\"]\ngoal = \"s\"", stocks: 1);
        Assert.Equal(results.Number("select spawners from history where year = 2021"), results.Number("select goal from surplus"));
        Assert.Contains("from 2021", results.Warnings);
    }

    [Fact]
    public void Each_horizon_uses_only_what_was_known_that_far_ahead()
    {
        var results = Run("ahead = [1, 2, 3]\nmethods = [\"last\", \"ricker\", \"mean\"]", stocks: 1);
        Assert.Equal([2022, 2023, 2024], results.Numbers("select year from forecasts where method = 'last' order by ahead"));
        Assert.Equal([1, 2], results.Numbers("select ahead from scores where method = 'ricker' order by 1"));
        AssertClose(
            results.Number("select observed from history where year = 2006"),
            results.Number("select q50 from backtest where method = 'last' and year = 2010 and ahead = 3"),
            1e-12
        );
        AssertClose(
            results.Number("select exp(avg(ln(observed))) from history where year <= 2007"),
            results.Number("select q50 from backtest where method = 'mean' and year = 2010 and ahead = 3"),
            1e-12
        );
        Assert.All(results.Numbers("select error_vs_last from scores where method = 'last'"), ratio => AssertClose(1, ratio, 1e-12));
    }

    [Fact]
    public void A_year_further_ahead_has_the_band_and_record_of_that_distance_though_the_job_lists_none()
    {
        var unlisted = Run("methods = [\"ensemble\"]\nforecast_years = [2024]", stocks: 1);
        var listed = Run("methods = [\"ensemble\"]\nahead = [3]", stocks: 1);
        Assert.Equal(listed.Rows("select * exclude (ahead) from forecasts"), unlisted.Rows("select * from forecasts"));
        Assert.Equal($"{listed.Manifest["digest"]["findings"]}", $"{unlisted.Manifest["digest"]["findings"]}");
        Assert.Contains("each forecast 3 years ahead", unlisted.Ran.Out);
    }

    [Theory]
    [InlineData("totals = 3", "totals = true")]
    [InlineData("totals = \"odd\"", "is in both")]
    [InlineData("ahead = [0]", "from 1 to 20")]
    [InlineData("goal = -5", "cannot be negative")]
    [InlineData("issued = { mean = \"r\" }", "cannot be called \"mean\"")]
    [InlineData("issued = { ours = \"r\" }\nmethods = [\"ours\"]", "only issued")]
    public void Mistakes_are_refused(string top, string message) => Assert.Contains(message, scratch.Refusal(Job(top, 2, null, "")));

    private Results Run(string top, int stocks, Func<int, int, bool> isKept = null, string tables = "") =>
        scratch.Run(Job(top, stocks, isKept, tables));

    private string Job(string top, int stocks, Func<int, int, bool> isKept, string tables)
    {
        var rows = Rivers.Pinks(stocks).Where(row => isKept?.Invoke((int)row[0], (int)row[1]) != false);
        scratch.Write(
            "d.csv",
            Csv.Of("stock,year,s,r,sst,district", rows.Select(object[] (row) => [.. row, (int)row[0] < 4 ? "East" : "West"]))
        );
        return $"{Rivers.PinkJob}{top}\n{Rivers.Data}{tables}";
    }
}
