using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Forecasting;

public sealed class BroodTableTests : IDisposable
{
    private const string Totals = "select * from backtest where age = 'total' order by stock, method, year";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Every_notation_and_the_long_form_give_the_same_totals()
    {
        var rows = Rivers.Broods(1);
        var expected = Run(rows).Rows(Totals);
        Assert.Equal(expected, Run(rows, "1.2,1.3,1.4", "ages = \"european\"").Rows(Totals));
        Assert.Equal(expected, Run(rows, "age42,age52,age62", "ages = \"gilbert-rich\"").Rows(Totals));
        var tall = rows.SelectMany(row => Enumerable.Range(4, 3).Select(age => new[] { row[0], row[1], age, row[age - 2] }));
        Assert.Equal(expected, Run(tall, "age,fish", "age = \"age\"\nreturns = \"fish\"").Rows(Totals));
    }

    [Fact]
    public void Total_adds_the_broods_that_return_that_year_and_is_scored_only_when_complete()
    {
        var rows = Rivers.Broods(1);
        rows[20][3] = double.NaN;
        var results = Run(rows);
        double Total(int year) => Enumerable.Range(4, 3).Sum(age => (double)rows[year - age - 1980][age - 2]);
        Assert.Equal(Total(2012), results.Number("select observed from backtest where method = 'mean' and age = 'total' and year = 2012"));
        Assert.Equal(0, results.Number("select count(observed) from backtest where age = 'total' and year = 2005"));
        Assert.Equal([2021], results.Numbers("select distinct year from forecasts"));
        AssertClose(Total(2016), results.Number("select q50 from forecasts where method = 'last' and age = 'total'"), 1e-9);
    }

    [Fact]
    public void Band_of_a_total_is_narrower_than_the_summed_bands_and_holds()
    {
        var results = Run(Rivers.Broods(12), top: "ages = \"total\"\nmethods = [\"sibling\", \"ensemble\"]");
        Assert.InRange(
            results.Number(
                "select max(r) from (select sum(q90 - q10) filter (age = 'total') / sum(q90 - q10) filter (age <> 'total') r "
                    + "from forecasts where method = 'ensemble' group by stock)"
            ),
            0.4,
            0.99
        );
        Assert.All(results.Numbers("select avg(coverage80) from scores where age = 'total' group by method"), held =>
            Assert.InRange(held, 0.74, 0.88)
        );
    }

    private Results Run(IEnumerable<object[]> rows, string columns = "age4,age5,age6", string top = "ages = \"total\"")
    {
        scratch.Write("d.csv", Csv.Of($"stock,year,{columns}", rows));
        return scratch.Run($"study = \"forecast\"\ncycle = 5\nbacktest_from = 1996\n{top}\n{Rivers.Data}");
    }
}
