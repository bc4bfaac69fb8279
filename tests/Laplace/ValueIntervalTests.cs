using Salmon.Estimation.Laplace;
using Salmon.Models.Randomness;
using static Salmon.Tests.Laplace.SmallModels;

namespace Salmon.Tests.Laplace;

public sealed class ValueIntervalTests
{
    private const double Z = ValueErrors.IntervalErrors;

    // The first row measures a and the second b, each with a known error. So the errors of both are exactly normal.
    private const string Measured = "random y ~ normal(if(t == 1, a, b), 0.5)";

    [Theory]
    [InlineData("1 / (1 + exp(-x))")]
    [InlineData("100 * exp(x) / (1 + exp(x))")]
    [InlineData("1 - lambertw(exp(1 - x))")]
    [InlineData("(1 - exp(-x)) / exp(-x / 2)")]
    [InlineData("max(0, x - 2)")]
    [InlineData("if(x > 2, x - 2, 0)")]
    public void A_rising_function_of_a_linear_value_has_that_function_of_its_limits(string function)
    {
        const double Critical = 2.5;
        string equations = $"param a = 1\nparam b = 1\n{Measured}\nlet x = a + b * t\noutput f = {function}";
        var value = StatesOf(equations, [1.5, 0.4], Critical)["f"];
        double Exact(double x) =>
            StatesOf($"param a = 1\nrandom y ~ normal(a, 1)\nlet x = {x} + 0 * t\noutput f = {function}", [0])["f"].Value;
        double reach = Critical * 0.5 * Math.Sqrt(5);
        Assert.Equal(Exact(2.3 - reach), value.Low, 1e-5);
        Assert.Equal(Exact(2.3 + reach), value.High, 1e-5);
    }

    [Theory]
    [InlineData("", 2.0)]
    [InlineData("", 0.3)]
    [InlineData("in [0, inf]", 2.0)]
    [InlineData("in [0, inf]", 0.3)]
    public void A_ratio_has_the_limits_of_Fieller(string bounds, double b)
    {
        var value = StatesOf($"param a = 1\nparam b = 1 {bounds}\n{Measured}\noutput f = (a + t) / b", [3, b])["f"];
        var (low, high) = Fieller(5, b);
        Assert.Equal(low, value.Low, 1e-5);
        Assert.Equal(b > Z * 0.5 ? high : double.PositiveInfinity, value.High, 1e-5);
    }

    [Fact]
    public void A_divisor_on_its_bound_leaves_the_limit_that_its_profile_gives()
    {
        const string Ratios = "output f = t / b\noutput g = (a + t) / b + a";
        var values = StatesOf($"param a = 1\nparam b = 1 in [0, inf]\n{Measured}\n{Ratios}", [30, -0.4]);
        double largest = Math.Sqrt((0.4 * 0.4) + (Z * Z * 0.25)) - 0.4;
        Assert.Equal(double.PositiveInfinity, values["f"].Value);
        Assert.Equal(double.PositiveInfinity, values["g"].High);
        Jobs.AssertClose(2 / largest, values["f"].Low, 1e-3);
        Jobs.AssertClose((32 / largest) + 30, values["g"].Low, 0.03);
    }

    [Fact]
    public void A_share_of_a_total_in_another_statement_is_even_on_the_logit_scale()
    {
        const string Share = "let wild = exp(a + t)\nlet total = wild + exp(b)\noutput f = wild / total";
        var value = StatesOf($"param a = 1\nparam b = 1\n{Measured}\n{Share}", [1, 0.5])["f"];
        double reach = Z * 0.5 * Math.Sqrt(2);
        Assert.Equal(1 / (1 + Math.Exp(reach - 2.5)), value.Low, 1e-5);
        Assert.Equal(1 / (1 + Math.Exp(-reach - 2.5)), value.High, 1e-5);
    }

    [Fact]
    public void What_a_harvest_leaves_is_never_negative()
    {
        const string Harvest = "let N = exp(a + t)\nlet U = 1 / (1 + exp(-4 * b))\nlet C = U * N\noutput f = N - C";
        var value = StatesOf($"param a = 1\nparam b = 1\n{Measured}\n{Harvest}", [1, 1])["f"];
        Assert.InRange(value.Low, double.Epsilon, value.Value);
    }

    [Fact]
    public void A_parameter_is_carried_on_the_scale_where_its_error_is_normal()
    {
        var value = StatesOf("param a = 1 in [0, inf]\nrandom y ~ lognormal(log(a), 1)\noutput f = a * t", [3])["f"];
        Jobs.AssertClose(3 * Math.Exp(-Z), value.Low, 1e-5);
        Jobs.AssertClose(3 * Math.Exp(Z), value.High, 1e-5);
    }

    [Fact]
    public void The_band_of_a_fitted_count_keeps_to_the_counts_that_are_possible()
    {
        var model = ModelOf("param a = 0.5\nrandom y ~ binomial(10, a)", [9]);
        var band = ValueErrors.Of(new JointApproximation(model, PeakOf(model)), draw => new RandomStream(1, "draw", draw)).Expected[0];
        Assert.Equal(9 - (Z * Math.Sqrt(0.9)), band.Low, 1e-4);
        Assert.Equal(10, band.High);
    }

    private static (double Low, double High) Fieller(double top, double bottom)
    {
        double squaredReach = Z * Z * 0.25;
        double leading = (bottom * bottom) - squaredReach;
        double root = Math.Sqrt((top * top * bottom * bottom) - (leading * ((top * top) - squaredReach)));
        return (((top * bottom) - root) / leading, ((top * bottom) + root) / leading);
    }

    /// <summary>At the last time.</summary>
    private static Dictionary<string, UncertainValue> StatesOf(string equations, double[] data, double critical = Z)
    {
        var model = ModelOf(equations, data);
        var values = ValueErrors.Of(new JointApproximation(model, PeakOf(model)), draw => new RandomStream(1, "draw", draw), critical);
        var last = model.Network.States.Zip(values.States).Where(each => each.First.Time == data.Length);
        return last.ToDictionary(each => each.First.Element, each => each.Second);
    }
}
