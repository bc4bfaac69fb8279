using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using MathNet.Numerics.Statistics;
using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Profiles;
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
        double sd = data.PopulationStandardDeviation();
        double reach = sd * Math.Sqrt(Math.Exp(ChiSquare / data.Length) - 1);
        Assert.Equal(LaplaceVerdict.Sound, fit.Verdict);
        AssertNear(new(data.Mean(), sd / Math.Sqrt(data.Length), data.Mean() - reach, data.Mean() + reach), fit.Estimate("mu").Reported);

        double Excess(double ratio) => (data.Length * ((2 * Math.Log(ratio)) + (1 / (ratio * ratio)) - 1)) - ChiSquare;
        double low = sd * Brent.FindRoot(Excess, 0.1, 1);
        double high = sd * Brent.FindRoot(Excess, 1, 9);
        AssertNear(new(sd, sd / Math.Sqrt(2 * data.Length), low, high), fit.Estimate("sigma").Reported);
    }

    [Fact]
    public void A_spread_of_zero_is_an_estimate_on_its_bound_and_the_rest_is_least_squares()
    {
        var fit = Fit(RandomWalk, Zigzag);
        double sd = Zigzag.PopulationStandardDeviation();
        double error = sd / Math.Sqrt(Zigzag.Length);
        Assert.Equal(LaplaceVerdict.Sound, fit.Verdict);
        Assert.Equal(Zigzag.Sum(y => Normal.PDFLn(Zigzag.Mean(), sd, y)), fit.Peak.State.End.LogLikelihood, 1e-5);
        Assert.True(fit.Estimate("sigma_a") is { IsAtBound: true, Reported: { Value: 0, Error: double.NaN, Low: 0, High: > 0.01 } });
        Assert.Equal(error, fit.Estimate("a0").Reported.Error, 1e-5);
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
        Assert.Equal(LaplaceVerdict.Sound, fit.Verdict);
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
        Assert.Equal(LaplaceVerdict.Unlimited, fit.Verdict);
        Assert.Equal("sigma", fit.Model.Parameters[Assert.Single(fit.Unlimited).Parameter].Name);
        Assert.Equal(hasPeak, fit.Peak.State.End.HasConverged);
    }

    [Fact]
    public void An_exact_fit_has_no_maximum() => Assert.Equal(LaplaceVerdict.Unlimited, Fit(Sample, [0.3, 0.3, 0.3, 0.3]).Verdict);

    [Fact]
    public void Two_factors_are_not_identifiable_but_their_product_is()
    {
        var fit = Fit("param q = 1 in [0, inf]\nparam N = 3\noutput index = q * N\nrandom y ~ normal(q * N, 0.5)", Zigzag);
        double error = 0.5 / Math.Sqrt(Zigzag.Length);
        Assert.Equal(1, fit.Rank);
        Assert.All(["q", "N"], name => Assert.True(fit.Estimate(name) is { IsIdentifiable: false, Reported.Error: double.NaN }));
        double reach = Math.Sqrt(ChiSquare) * error;
        AssertNear(new(Zigzag.Mean(), error, Zigzag.Mean() - reach, Zigzag.Mean() + reach), fit.Estimate("index").Reported);
    }

    [Fact]
    public void A_rival_peak_is_found_and_the_interval_takes_it_in()
    {
        var fit = Fit("param root = 1\nrandom y ~ normal(root^2, 0.5)", Zigzag);
        double furthest = Math.Sqrt(Zigzag.Mean() + Math.Sqrt(ChiSquare * 0.25 / Zigzag.Length));
        Assert.Equal(-Math.Sqrt(Zigzag.Mean()), Assert.Single(fit.Rivals()).Coordinates[0], 1e-4);
        Assert.Equal(-furthest, fit.Estimate("root").Reported.Low, 1e-4);
        Assert.Equal(furthest, fit.Estimate("root").Reported.High, 1e-4);
    }

    [Fact]
    public void A_saddle_is_not_called_a_peak()
    {
        var fit = LaplaceFitter.Fit(Pose("param root = 0\nrandom y ~ normal(root^2, 0.5)", Zigzag), starts: 1);
        Assert.Equal(LaplaceVerdict.NotAPeak, fit.Verdict);
        Assert.Null(fit.Draws());
    }

    [Theory]
    [InlineData("")]
    [InlineData(" in [0, inf]")]
    public void A_ratio_whose_divisor_may_be_zero_has_no_upper_limit(string bounds)
    {
        var fit = Fit($"param b = 1{bounds}\noutput capacity = 1 / b\nrandom y ~ normal(b, 2)", Zigzag);
        var capacity = fit.Estimate("capacity");
        Assert.Equal(1 / (Zigzag.Mean() + Math.Sqrt(ChiSquare * 4 / Zigzag.Length)), capacity.Reported.Low, 1e-4);
        Assert.Equal((double.PositiveInfinity, LimitKind.Open), (capacity.Reported.High, capacity.Profile.Upper.Kind));
    }

    [Fact]
    public void Where_the_model_is_undefined_before_the_threshold_there_is_no_limit()
    {
        var fit = Fit("param b = 1\nrandom y ~ normal(b + 0 * log(b - 0.5), 2)", Zigzag);
        Assert.True(fit.Estimate("b") is { Reported.Low: double.NaN, Profile.Lower.Kind: LimitKind.Lost, Reported.High: > 2 });
    }

    [Fact]
    public void Counts_with_no_overdispersion_put_the_size_at_infinity()
    {
        double[] counts = [4, 5, 6, 5, 4, 6, 5, 5];
        var fit = Fit("param mu = 1 in [0, inf]\nparam size = 2\nrandom y ~ negbinomial(mu, size)", counts);
        Assert.Equal(LaplaceVerdict.Sound, fit.Verdict);
        Assert.True(fit.Estimate("size") is { IsAtBound: true, Reported: { Value: double.PositiveInfinity, Low: > 1 and < 100 } });
        Assert.Equal(Math.Sqrt(5.0 / counts.Length), fit.Estimate("mu").Reported.Error, 1e-5);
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
        Assert.Equal(mean + Math.Sqrt(ChiSquare * (variance + 0.25)), fit.Values.Repeated[^1].High, 1e-6);

        var draws = fit.Draws();
        int node = fit.Model.Network.Hidden[^1].Node;
        var statistics = new RunningStatistics();
        for (int draw = 0; draw < ApproximateDraws.Count; draw++)
        {
            draws.Make(draw);
            statistics.Push(draws[node]);
        }

        Assert.Equal(mean, statistics.Mean, 0.03);
        Assert.Equal(Math.Sqrt(variance), statistics.StandardDeviation, 0.02);
    }

    [Fact]
    public void With_nothing_to_maximise_it_scores_and_gives_states()
    {
        var fit = Fit("random x ~ normal(0, 3)\nrandom y ~ normal(x, 4)", [5, -10]);
        Assert.Equal(LaplaceVerdict.Sound, fit.Verdict);
        Assert.Equal(Normal.PDFLn(0, 5, 5) + Normal.PDFLn(0, 5, -10), fit.Peak.State.End.LogLikelihood, 1e-12);
        Assert.Equal(1.8, fit.State("x", 1).Value, 1e-12);
        Assert.Equal(2.4, fit.State("x", 1).Error, 1e-12);
    }

    // The profile interval of a mean is a t interval that is a little too short, and the estimate of sigma is a scaled chi.
    [Fact]
    public void A_self_test_finds_the_known_bias_and_coverage_of_a_small_normal_sample()
    {
        const int Count = 5;
        const int Replicates = 3000;
        var truth = new FitAsTruth(Fit($"{Sample}\noutput size = exp(mu)", Zigzag[..Count]));
        var refits = new SimulatedRefits(truth);
        SimulatedFit[] results = [.. Enumerable.Range(0, Replicates).Select(refits.Run)];
        double critical = Math.Sqrt((Count - 1) * (Math.Exp(ChiSquare / Count) - 1));
        Assert.Equal((2 * StudentT.CDF(0, 1, Count - 1, critical)) - 1, results.Average(each => each.Covers[0].Value ? 1 : 0), 0.017);
        Assert.InRange(results.Count(each => each.Covers[0] != each.Covers[2]), 0, 1);
        Assert.Equal(new Chi(Count - 1).Mean / Math.Sqrt(Count), results.Average(each => each.Estimates[1]) / truth.Truths[1], 0.017);
        Assert.Equal(results[17].Estimates, new SimulatedRefits(truth).Run(17).Estimates);
    }

    private static void AssertNear(UncertainValue expected, UncertainValue actual)
    {
        Assert.Equal(expected.Value, actual.Value, 1e-5 * expected.Error);
        Assert.Equal(expected.Error, actual.Error, 1e-5 * expected.Error);
        Assert.Equal(expected.Low, actual.Low, 1e-3 * expected.Error);
        Assert.Equal(expected.High, actual.High, 1e-3 * expected.Error);
    }
}
