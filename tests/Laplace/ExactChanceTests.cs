using MathNet.Numerics;
using Salmon.Estimation.Laplace;
using static Salmon.Tests.Laplace.SmallModels;

namespace Salmon.Tests.Laplace;

public sealed class ExactChanceTests
{
    private static readonly double[] Logits = [-900, -60, -1.5, 0, 2, 60, 900];

    // Each gives the chance σ(x) to a 1, and σ(-x) to a 0.
    [Theory]
    [InlineData("random y ~ bernoulli(1 / (1 + exp(-x)))")]
    [InlineData("random y ~ binomial(1, exp(x) / (1 + exp(x)))")]
    [InlineData("output p = 1 - 1 / (exp(x) + 1)\nrandom y ~ bernoulli(p)")]
    [InlineData("let odds = exp(x)\nlet total = 1 + odds\nlet p = odds / total\nrandom y ~ binomial(1, p)")]
    [InlineData("let p = 1 / (1 + exp(x))\nlet q = 1 - p\nrandom y ~ bernoulli(q)")]
    [InlineData("random y ~ bernoulli(exp(2 * x) / (exp(x) + exp(2 * x)))")]
    public void A_logistic_chance_is_exact_far_into_both_tails(string equations)
    {
        var model = ModelOf($"param x = 0\n{equations}", [1, 0, 0]);
        foreach (double x in Logits)
        {
            AssertTangent(model, x, LogLogistic(x) + (2 * LogLogistic(-x)), Logistic(-x) - (2 * Logistic(x)));
        }
    }

    [Fact]
    public void So_is_a_scaled_one_and_its_logarithm()
    {
        const string Curve = "param x = 0\nlet p = 1 / (1 + exp(-x))\n";
        var scaled = ModelOf($"{Curve}let caught = 0.25 * p\nrandom y ~ bernoulli(caught)", [1]);
        var squared = ModelOf($"{Curve}let q = 1 / (1 + exp(0 - x))\nrandom y ~ bernoulli(p * q)", [0]);
        var logged = ModelOf($"{Curve}random y ~ normal(log(p / (1 - p)), 1)", [0]);
        foreach (double x in Logits)
        {
            AssertTangent(scaled, x, Math.Log(0.25) + LogLogistic(x), Logistic(-x));
            AssertTangent(logged, x, (-0.5 * x * x) - Constants.LogSqrt2Pi, -x);
        }

        AssertTangent(squared, 60, Math.Log(2) - 60, -1);
    }

    [Fact]
    public void So_is_the_chance_of_an_event_at_a_rate()
    {
        var model = ModelOf("param x = 1\nlet p = 1 - exp(-x)\nrandom y ~ binomial(3, p)", [1]);
        AssertTangent(model, 900, Math.Log(3) - 1800, -2);
        AssertTangent(model, 1e-20, Math.Log(3e-20), 1e20);
    }

    [Fact]
    public void So_is_a_share_among_three()
    {
        const string Total = "param x = 0\nlet e = exp(x)\nlet total = 1 + e + exp(2 * x)\n";
        AssertTangent(ModelOf($"{Total}let p = e / total\nrandom y ~ poisson(3 * p)", [1]), 900, Math.Log(3) - 900, -1);
        AssertTangent(ModelOf($"{Total}let p = 1 / total\nrandom y ~ binomial(1, p)", [1]), 900, -1800, -2);
    }

    [Fact]
    public void A_logit_of_minus_infinity_is_a_chance_of_0()
    {
        var model = ModelOf("param x = 0\nlet odds = exp(x + log(t - 1))\nrandom y ~ binomial(1, odds / (1 + odds))", [0, 1]);
        AssertTangent(model, 2, LogLogistic(2), Logistic(-2));
    }

    [Fact]
    public void A_beta_keeps_a_mean_that_is_almost_1()
    {
        var model = ModelOf("param x = 0\nlet p = 1 / (1 + exp(-x))\nrandom y ~ beta(2 * p, 2 * (1 - p))", [0.5]);
        AssertTangent(model, 60, Math.Log(2) - 60, -1);
    }

    // The three counts at 0 make the density of the hidden value a normal one times exp(-3x), whose integral is known.
    [Fact]
    public void Its_higher_derivatives_hold_in_the_tails_too()
    {
        var model = ModelOf("param m = 0\nrandom x ~ normal(lag(x, 1, m), 1)\nrandom y ~ bernoulli(exp(x) / (1 + exp(x)))", [0, 0, 0]);
        AssertTangent(model, 900, -2700 + (0.5 * (9 + 4 + 1)), -3);
    }

    private static double Logistic(double x) => Math.Exp(LogLogistic(x));

    private static double LogLogistic(double x) => Math.Min(x, 0) - SpecialFunctions.Log1p(Math.Exp(-Math.Abs(x)));

    private static void AssertTangent(LaplaceModel model, double x, double value, double slope)
    {
        double[] gradient = new double[1];
        Assert.Equal(value, new MarginalLikelihood(model).Evaluate([x], gradient), 1e-11 * (1 + Math.Abs(value)));
        Assert.Equal(slope, gradient[0], 1e-11 * (1 + Math.Abs(slope)));
    }
}
