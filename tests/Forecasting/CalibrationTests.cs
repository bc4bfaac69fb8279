using MathNet.Numerics.Distributions;
using Salmon.Estimation.Forecasting;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Forecasting;

public sealed class CalibrationTests : IDisposable
{
    // So many degrees of freedom make it lognormal.
    private static readonly Prediction Lognormal = new(ReturnScale.Log, Location: 5, Spread: 0.5, DegreesOfFreedom: 1000, ProcessSd: 0.5);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(-0.6, 0.8, 1)]
    [InlineData(0.3, 1.5, 1)]
    [InlineData(0, 0.6, 3)]
    public void Each_tail_comes_to_miss_one_return_in_ten_whatever_the_errors(double shift, double width, int ahead)
    {
        var random = new Random(1);
        double Return() => Math.Exp(5 + 0.5 * (shift + random.Normal(width)));
        PastForecast[] pool = [.. Enumerable.Range(0, 800).Select(i => new PastForecast(i / 10, Lognormal, Return()))];
        var learnt = TailTracker.Learn(pool, ahead);
        var later = pool.Where(past => past.Year >= 20)
            .Select(past => (past.Observed, Band: Lognormal.Stretched(learnt.For(past.Year))))
            .ToArray();
        Assert.InRange(later.Average(each => each.Observed < each.Band.Quantile(0.1) ? 1.0 : 0), 0.08, 0.12);
        Assert.InRange(later.Average(each => each.Observed > each.Band.Quantile(0.9) ? 1.0 : 0), 0.08, 0.12);
        Assert.All(later, each => Assert.Equal(Lognormal.Median(), each.Band.Quantile(0.5)));
    }

    // One forecast moves a side by its misses less a tenth, over 5.
    [Theory]
    [InlineData(0.9, 0)]
    [InlineData(0.9999, 0.5)]
    [InlineData(1.0001, 0.5)]
    [InlineData(1.1, 1)]
    public void Return_on_the_edge_of_a_drawn_total_is_half_a_miss(double shareOfEdge, double misses)
    {
        var total = QuantileCurve.Of(Lognormal);
        var learnt = TailTracker.Learn([new PastForecast(2000, total, shareOfEdge * total.Quantile(0.9))], ahead: 1);
        Assert.Equal(1 + ((misses - 0.1) / 5), learnt.Upper[0], 1e-3);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1.5, 0.5)]
    [InlineData(0.5, 1.8)]
    public void Mean_and_chances_are_those_of_the_stretched_band(double lower, double upper)
    {
        // Half of one lognormal below the median, and half of another above it.
        double HalfMean(double sd) => Math.Exp(5 + sd * sd / 2) * Normal.CDF(0, 1, sd);
        double mean = HalfMean(-0.5 * lower) + HalfMean(0.5 * upper);
        foreach (var forecast in new IBandedForecast[] { Lognormal, QuantileCurve.Of(Lognormal) })
        {
            var band = forecast.Stretched(new(lower, upper));
            AssertClose(mean, band.MeanAbove(0), 4e-3);
            AssertClose(Math.Exp(5 - 0.5 * lower * 1.28155), band.Quantile(0.1), 2e-3);
            Assert.All([0.03, 0.25, 0.8], level => AssertClose(level, band.ChanceBelow(band.Quantile(level)), 1e-6));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Sum_of_normal_forecasts_has_the_variance_of_their_learnt_correlation(int sign)
    {
        var part = new Prediction(ReturnScale.Natural, 100, 10, 1000, 10);
        var sum = new CorrelatedSum(new SumNormals(seed: 1, "ages"), parts: 2);
        for (int year = 0; year < 28; year++)
            sum.Learn([1, sign]);

        // 28 years of perfect correlation, and a prior of 0.25 worth 12 years.
        double correlation = (28.0 * sign + 3) / 40;
        var total = sum.Of([0, 1], [part, part], addsUp: false, correctsBias: false);
        AssertClose(200, total.Median(), 1e-6);
        AssertClose(1.28155 * 10 * Math.Sqrt(2 + 2 * correlation), total.Quantile(0.9) - 200, 0.04);
    }

    [Fact]
    public void Sum_of_many_parts_has_the_variance_of_its_whole_matrix_of_correlations()
    {
        const int Parts = 200;
        var random = new Random(1);
        double Deviate(int part) => random.Next(10) == 0 ? double.NaN : (4 * random.NextDouble()) - 2 + (part % 2 * 0.5);
        double[][] years = [.. Enumerable.Range(0, 30).Select(_ => Enumerable.Range(0, Parts).Select(Deviate).ToArray())];
        var sum = new CorrelatedSum(new SumNormals(seed: 1, "stocks"), Parts);
        Array.ForEach(years, sum.Learn);

        double Covariance(int i, int j) => (i == j ? 12 : 3) + years.Select(year => year[i] * year[j]).Where(double.IsFinite).Sum();
        int[] added = [.. Enumerable.Range(50, 150)];
        double variance = added.Sum(i => added.Sum(j => Covariance(i, j) / Math.Sqrt(Covariance(i, i) * Covariance(j, j))));
        var forecasts = Array.ConvertAll(added, _ => new Prediction(ReturnScale.Natural, 100, 10, 1000, 10));
        var total = sum.Of(added, forecasts, addsUp: false, correctsBias: false);
        AssertClose(1.28155 * 10 * Math.Sqrt(variance), total.Quantile(0.9) - 15_000, 0.04);
    }

    [Fact]
    public void Stocks_in_decline_fall_under_the_band_no_more_often_than_they_should_and_the_bias_is_named()
    {
        var rows = Rivers.Broods(10, seed: 4);
        foreach (var row in rows)
        {
            for (int age = 2; age < row.Length; age++)
                row[age] = 100 * (double)row[age] * Math.Exp(-0.09 * Math.Max(0, (int)row[1] - 1985));
        }

        scratch.Write("d.csv", Csv.Of("stock,year,age4,age5,age6", rows));
        string job = $"study = \"forecast\"\nages = \"total\"\ncycle = 5\nbacktest_from = 1998\nmethods = METHODS\n{Rivers.Data}";
        var results = scratch.Run(job.Replace("METHODS", "[\"ensemble\"]"));
        Assert.InRange(results.Number("select avg(below_q10) from scores where age = 'total'"), 0.06, 0.14);
        Assert.InRange(results.Number("select avg(above_q90) from scores where age = 'total'"), 0.06, 0.14);

        string warnings = scratch.Run(job.Replace("METHODS", "[\"mean\"]")).Warnings;
        Assert.Contains("fell below the 80% band", warnings);
        Assert.Contains("too high", warnings);
    }

    [Fact]
    public void Mean_of_unlike_lines_is_warned_of()
    {
        scratch.Write(
            "d.csv",
            Csv.Of("year,r", Enumerable.Range(2000, 12).Select(year => new object[] { year, (year % 2 == 0 ? 1 : 10) * (9 + year % 3) }))
        );
        var results = scratch.Run("study = \"forecast\"\nreturns = \"r\"\n[data]\nfile = \"d.csv\"\nyear = \"year\"");
        Assert.Contains("mean pools odd and even years, but one line is far larger than the other (10 times)", results.Warnings);
    }
}
