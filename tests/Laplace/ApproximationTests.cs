using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Salmon.Estimation.Laplace;
using Salmon.Estimation.Numerics;
using static Salmon.Tests.Laplace.SmallModels;
using RandomStream = Salmon.Models.Randomness.RandomStream;

namespace Salmon.Tests.Laplace;

public sealed class ApproximationTests
{
    private const string Series = "param m = 0\nparam s = 1 in [0, inf]\nrandom x ~ normal(m + 0.5 * lag(x - m, 1, 0), s)\n";
    private const string Visits = "random y ~ binomial(2, 1 / (1 + exp(-x)))";
    private const double GridStep = 0.25;

    private static readonly double[] Grid = Generate.LinearRange(-20, GridStep, 20);

    [Theory]
    [InlineData(5)]
    [InlineData(41)]
    [InlineData(161)]
    public void A_Gauss_Hermite_rule_gives_the_moments_of_a_normal(int count)
    {
        var rule = GaussHermite.Rule(count);
        double[] moments = [1, 0, 1, 0, 3, 0, 15, 0, 105];
        Assert.All(moments.Index(), each => Assert.Equal(each.Item, rule.Sum(at => at.Weight * Math.Pow(at.Node, each.Index)), 1e-10));
    }

    [Fact]
    public void An_effect_of_each_row_is_integrated_as_a_fine_grid_would()
    {
        double[] counts = [0, 1, 2, 0];
        var model = ModelOf($"param m = 0\nparam s = 1\nrandom x ~ normal(m, s)\n{Visits}", counts);
        double expected = counts.Sum(y => Math.Log(Grid.Sum(x => GridStep * Normal.PDF(-1, 2.5, x) * ChanceOfVisits(y, x))));
        Assert.Equal(expected, LogLikelihood(model, -1, 2.5), 1e-6);
    }

    [Fact]
    public void So_is_a_parameter_that_all_the_rows_share()
    {
        var model = ModelOf("param a = 1\nparam p ~ beta(a, 2)\nrandom y ~ bernoulli(p)", [0, 0, 1]);
        Assert.Equal(SpecialFunctions.BetaLn(2.5, 4) - SpecialFunctions.BetaLn(1.5, 2), LogLikelihood(model, 1.5), 1e-6);
    }

    [Fact]
    public void A_normal_model_needs_no_quadrature_and_no_draws()
    {
        var model = ModelOf("param m = 0\nrandom x ~ lognormal(m, 1)\nrandom y ~ lognormal(log(x), 1)", [1, 2, 4]);
        Assert.Null(model.Quadrature);
        var check = CheckOf(model, PeakOf(model));
        Assert.Equal((0, 0, true), (check.Correction, check.CorrectionError, check.IsSound));
    }

    [Fact]
    public void A_rule_that_is_too_coarse_is_found_out()
    {
        double[] counts = [.. Enumerable.Repeat(0.0, 300), .. Enumerable.Repeat(2.0, 90)];
        var model = ModelOf($"param m = 0\nrandom x ~ normal(m, 300)\n{Visits}", counts);
        Assert.False(CheckOf(model, PeakOf(model)).IsSound);
    }

    [Fact]
    public void In_a_series_of_few_visits_the_check_finds_the_error_that_a_filter_on_a_grid_does()
    {
        var random = new Random(1);
        var chances = HiddenSeries(300, -1, 2, random).Select(SpecialFunctions.Logistic);
        double[] counts = [.. chances.Select(chance => (double)Binomial.Sample(random, chance, 2))];
        var model = ModelOf(Series + Visits, counts);
        var peak = PeakOf(model);
        var check = CheckOf(model, peak);
        double[] best = peak.State.End.Estimates(model);
        double ErrorAt(double[] at) => Filtered(counts, at[0], at[1]) - LogLikelihood(model, at);
        double SlopeAlong(double[] way) => (ErrorAt([best[0] + (0.001 * way[0]), best[1] + (0.001 * way[1])]) - ErrorAt(best)) / 0.001;
        double shift = peak.Errors.Sum(way => way[1] * SlopeAlong(way)) / peak.ErrorOf([0, 1]);
        Assert.Equal(ErrorAt(best), check.Correction, 4 * check.CorrectionError);
        Assert.Equal(shift, check.Shifts[1], 0.2);
        Assert.False(check.IsSound);
    }

    [Fact]
    public void A_long_series_of_moderate_counts_passes()
    {
        var random = new Random(1);
        double[] counts = [.. HiddenSeries(2000, 1.5, 0.5, random).Select(x => (double)Poisson.Sample(random, Math.Exp(x)))];
        var model = ModelOf($"{Series}random y ~ poisson(exp(x))", counts);
        Assert.True(CheckOf(model, PeakOf(model)).IsSound);
    }

    private static ApproximationCheck CheckOf(LaplaceModel model, LikelihoodPeak peak) =>
        ApproximationCheck.Of(model, peak, new RandomStream(1, "check", 0));

    private static double ChanceOfVisits(double count, double logit) => Binomial.PMF(SpecialFunctions.Logistic(logit), 2, (int)count);

    private static double[] HiddenSeries(int length, double mean, double step, Random random)
    {
        double departure = 0;
        return [.. Enumerable.Range(0, length).Select(_ => mean + (departure = (0.5 * departure) + random.Normal(step)))];
    }

    private static double Filtered(double[] counts, double mean, double step)
    {
        double[][] moves = [.. Grid.Select(to => Grid.Select(from => GridStep * Normal.PDF(0.5 * (mean + from), step, to)).ToArray())];
        double[] chances = [.. Grid.Select(x => GridStep * Normal.PDF(mean, step, x))];
        double logLikelihood = 0;
        foreach (double count in counts)
        {
            double[] joint = [.. Grid.Zip(chances, (x, chance) => chance * ChanceOfVisits(count, x))];
            double total = joint.Sum();
            logLikelihood += Math.Log(total);
            chances = [.. moves.Select(row => Vectors.Dot(row, joint) / total)];
        }

        return logLikelihood;
    }
}
