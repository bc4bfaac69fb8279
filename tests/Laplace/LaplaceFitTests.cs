using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Salmon.Estimation.Checks;
using Salmon.Estimation.Fitting;
using Salmon.Estimation.Problem;
using static Salmon.Tests.Laplace.SmallModels;

namespace Salmon.Tests.Laplace;

/// <summary>Whole fits whose answers have closed forms.</summary>
public sealed class LaplaceFitTests
{
    private const double ChiSquare = 3.841458820694124;
    private const string Sample = "param mu = 0\nparam sigma = 1\nrandom y ~ normal(mu, sigma)";

    // They alternate about their mean, as no random walk would.
    private static readonly double[] Zigzag = [1.6, 0.3, 1.4, 0.7, 1.9, 0.2, 1.2, 0.5, 1.7, 0.6, 1.3, 0.4];

    [Theory]
    [InlineData(1)]
    [InlineData(1e-7)]
    [InlineData(1e8)]
    public void A_normal_sample_has_its_textbook_estimates_errors_and_profiles_in_any_units(double unit)
    {
        double[] data = Array.ConvertAll(Zigzag, value => value * unit);
        var fit = Fit(Sample, data);
        double sd = data.StandardDeviation();
        double error = sd / Math.Sqrt(data.Length);
        int freedom = data.Length - 1;
        double reach = error * StudentT.InvCDF(0, 1, freedom, 0.975);
        Assert.Equal(FitStatus.Ok, fit.Result.Status);
        AssertNear(new(data.Mean(), error, data.Mean() - reach, data.Mean() + reach), fit.Estimate("mu"));

        double Limit(double level) => sd * Math.Sqrt(freedom / ChiSquared.InvCDF(freedom, level));
        AssertNear(new(sd, sd / Math.Sqrt(2 * freedom), Limit(0.975), Limit(0.025)), fit.Estimate("sigma"));
    }

    [Fact]
    public void A_spread_of_zero_is_an_estimate_on_its_bound_and_the_rest_is_least_squares()
    {
        var fit = Fit(RandomWalk, Zigzag);
        double sd = Zigzag.PopulationStandardDeviation();
        double error = sd / Math.Sqrt(Zigzag.Length);
        Assert.Equal(FitStatus.Ok, fit.Result.Status);
        Assert.Equal(Zigzag.Sum(y => Normal.PDFLn(Zigzag.Mean(), sd, y)), fit.Result.Values.LogLikelihood, 1e-5);
        Assert.True(fit.Estimate("sigma_a") is { IsAtBound: true, Value: 0, Error: double.NaN, Interval: { Low: 0, High: > 0.01 } });
        Assert.Equal(error, fit.Estimate("a0").Error, 1e-5);
        Assert.Equal(Zigzag.Mean(), fit.State("a", 7).Value, 1e-5);
        Assert.Equal(error, fit.State("a", 7).Error, 1e-5);
    }

    [Fact]
    public void With_a_spread_of_zero_its_autocorrelation_is_not_identifiable()
    {
        string equations = RandomWalk
            .Replace("lag(a, 1, a0)", "a0 + rho * lag(a - a0, 1, 0)")
            .Replace("sigma = 0.5 in [0", "sigma = 2 in [1.5");
        var fit = Fit($"param rho = 0.5 in [0, 0.9]\n{equations}", Zigzag);
        Assert.Equal(FitStatus.Ok, fit.Result.Status);
        Assert.True(fit.Estimate("sigma_a").IsAtBound);
        Assert.True(fit.Estimate("rho") is { IsIdentifiable: false, IsAtBound: false });
        Assert.Equal(1.5 / Math.Sqrt(Zigzag.Length), fit.State("a", 3).Error, 1e-5);
    }

    [Theory]
    [InlineData(0.1, 0.5, true)]
    [InlineData(0.5, 0.01, false)]
    public void A_first_state_that_is_a_parameter_makes_the_likelihood_unlimited(double step, double noise, bool hasPeak)
    {
        var fit = Fit(FirstStateFree, Walk(40, step, noise, seed: 3));
        Assert.Equal(FitStatus.Unlimited, fit.Result.Status);
        Assert.Equal("sigma goes to 0", Assert.Single(fit.Result.Causes));
        Assert.Equal(hasPeak, double.IsFinite(fit.Result.Values.LogLikelihood));
    }

    [Fact]
    public void An_exact_fit_has_no_maximum() => Assert.Equal(FitStatus.Unlimited, Fit(Sample, [0.3, 0.3, 0.3, 0.3]).Result.Status);

    [Fact]
    public void Two_factors_are_not_identifiable_but_their_product_is()
    {
        var fit = Fit("param q = 1 in [0, inf]\nparam N = 3\noutput index = q * N\nrandom y ~ normal(q * N, 0.5)", Zigzag);
        double error = 0.5 / Math.Sqrt(Zigzag.Length);
        Assert.Equal(1, fit.Result.Rank);
        Assert.All(["q", "N"], name => Assert.True(fit.Estimate(name) is { IsIdentifiable: false, Error: double.NaN }));
        double reach = Math.Sqrt(ChiSquare) * error;
        AssertNear(new(Zigzag.Mean(), error, Zigzag.Mean() - reach, Zigzag.Mean() + reach), fit.Estimate("index"));
    }

    [Fact]
    public void A_rival_peak_is_found_and_the_interval_takes_it_in()
    {
        var fit = Fit("param root = 1\nrandom y ~ normal(root^2, 0.5)", Zigzag);
        double furthest = Math.Sqrt(Zigzag.Mean() + Math.Sqrt(ChiSquare * 0.25 / Zigzag.Length));
        Assert.Equal(-Math.Sqrt(Zigzag.Mean()), fit.Estimate("root").RivalValue, 1e-4);
        Assert.Equal(-furthest, fit.Estimate("root").Interval.Low, 1e-4);
        Assert.Equal(furthest, fit.Estimate("root").Interval.High, 1e-4);
    }

    [Fact]
    public void A_saddle_is_not_called_a_peak()
    {
        var fit = Fit("param root = 0\nrandom y ~ normal(root^2, 0.5)", Zigzag, starts: 1);
        Assert.Equal(FitStatus.NotAPeak, fit.Result.Status);
        Assert.False(fit.Result.HasDraws);
    }

    [Theory]
    [InlineData("")]
    [InlineData(" in [0, inf]")]
    public void A_ratio_whose_divisor_may_be_zero_has_no_upper_limit(string bounds)
    {
        var fit = Fit($"param b = 1{bounds}\noutput capacity = 1 / b\nrandom y ~ normal(b, 2)", Zigzag);
        var capacity = fit.Estimate("capacity");
        Assert.Equal(1 / (Zigzag.Mean() + Math.Sqrt(ChiSquare * 4 / Zigzag.Length)), capacity.Interval.Low, 1e-4);
        Assert.Equal((double.PositiveInfinity, true), (capacity.Interval.High, capacity.HasOpenEnd));
    }

    [Fact]
    public void Where_the_model_is_undefined_before_the_threshold_there_is_no_limit()
    {
        var fit = Fit("param b = 1\nrandom y ~ normal(b + 0 * log(b - 0.5), 2)", Zigzag);
        Assert.True(fit.Estimate("b") is { Interval.Low: double.NaN, HasLostEnd: true, Interval.High: > 2 });
    }

    [Fact]
    public void Counts_with_no_overdispersion_put_the_size_at_infinity()
    {
        double[] counts = [4, 5, 6, 5, 4, 6, 5, 5];
        var fit = Fit("param mu = 1 in [0, inf]\nparam size = 2\nrandom y ~ negbinomial(mu, size)", counts);
        Assert.Equal(FitStatus.Ok, fit.Result.Status);
        Assert.True(fit.Estimate("size") is { IsAtBound: true, Value: double.PositiveInfinity, Interval.Low: > 1 and < 100 });
        Assert.Equal(Math.Sqrt(5.0 / counts.Length), fit.Estimate("mu").Error, 1e-5);
    }

    // A Kalman filter from a flat prior on the start includes the start's error, as the states must.
    [Fact]
    public void States_include_the_parameters_error_and_later_years_the_process_error()
    {
        const string Equations = """
            param a0 = 1
            random a ~ normal(lag(a, 1, a0), 0.3)
            random y ~ normal(a, 0.5)
            random luck ~ gamma(4, 2)
            output size = exp(a)
            output total = a + luck
            """;
        double[] data = Zigzag[..4];
        double mean = data[0];
        double variance = 0.25;
        foreach (double y in data[1..])
        {
            double gain = (variance + 0.09) / (variance + 0.09 + 0.25);
            mean += gain * (y - mean);
            variance = 0.25 * gain;
        }

        var fit = Fit(Equations, data, ahead: 3);
        Assert.Equal(mean, fit.State("a", 4).Value, 1e-7);
        Assert.Equal(Math.Sqrt(variance), fit.State("a", 4).Error, 1e-7);
        double later = Math.Sqrt(variance + (3 * 0.09));
        Assert.Equal(later, fit.State("a", 7).Error, 1e-7);
        Assert.Equal(LogNormal.InvCDF(mean, later, 0.025), fit.State("size", 7).Low, 1e-6);
        Assert.Equal(Math.Sqrt(variance + (3 * 0.09) + 0.25), fit.State("y", 7).Error, 1e-7);
        Assert.Equal(mean + 2, fit.State("total", 7).Value, 0.1);
        Assert.Equal(Math.Sqrt((later * later) + 1), fit.State("total", 7).Error, 0.08);
        Assert.Equal(Gamma.InvCDF(4, 2, 0.975), fit.State("luck", 7).High, 0.35);
        Assert.Equal(mean + Math.Sqrt(ChiSquare * (variance + 0.25)), fit.Result.Values.Fitted.Repeated.At(data.Length - 1).High, 1e-6);

        int lastHidden = fit.Layout.Quantities.Length + fit.Layout.Hidden.Length - 1;
        var statistics = new RunningStatistics(fit.Draws([lastHidden]).SelectMany(batch => batch.Columns[0]));
        Assert.Equal(mean, statistics.Mean, 0.03);
        Assert.Equal(Math.Sqrt(variance), statistics.StandardDeviation, 0.02);
    }

    [Fact]
    public void With_nothing_to_maximise_it_scores_and_gives_states()
    {
        var fit = Fit("random x ~ normal(0, 3)\nrandom y ~ normal(x, 4)", [5, -10]);
        Assert.Equal(FitStatus.Ok, fit.Result.Status);
        Assert.Equal(Normal.PDFLn(0, 5, 5) + Normal.PDFLn(0, 5, -10), fit.Result.Values.LogLikelihood, 1e-12);
        Assert.Equal(1.8, fit.State("x", 1).Value, 1e-12);
        Assert.Equal(2.4, fit.State("x", 1).Error, 1e-12);
    }

    // The interval of a mean is Student's, and the estimate of sigma is a scaled chi.
    [Fact]
    public void A_self_test_finds_the_known_bias_and_coverage_of_a_small_normal_sample()
    {
        const int Count = 5;
        const int Replicates = 3000;
        var truth = Fit($"{Sample}\noutput size = exp(mu)", Zigzag[..Count]).AsTruth();
        SelfTestRefit[] results = [.. Enumerable.Range(0, Replicates).Select(truth.Refit)];
        Assert.Equal(0.95, results.Average(each => each.Covers[0].Value ? 1 : 0), 0.012);
        Assert.Equal(0.95, results.Average(each => each.Covers[1].Value ? 1 : 0), 0.012);
        Assert.InRange(results.Count(each => each.Covers[0] != each.Covers[2]), 0, 1);
        Assert.Equal(new Chi(Count - 1).Mean / Math.Sqrt(Count - 1), results.Average(each => each.Estimates[1]) / truth.Truths[1], 0.02);
        Assert.Equal(results[17].Estimates, truth.Refit(17).Estimates);
    }

    private static void AssertNear(ValueSummary expected, Estimate actual)
    {
        Assert.Equal(expected.Value, actual.Value, 1e-5 * expected.Error);
        Assert.Equal(expected.Error, actual.Error, 1e-5 * expected.Error);
        Assert.Equal(expected.Low, actual.Interval.Low, 1e-3 * expected.Error);
        Assert.Equal(expected.High, actual.Interval.High, 1e-3 * expected.Error);
    }
}
