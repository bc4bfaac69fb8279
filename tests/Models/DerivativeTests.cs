using CsCheck;
using Salmon.Models.Expressions;
using Salmon.Models.Syntax;

namespace Salmon.Tests.Models;

public sealed class DerivativeTests
{
    [Fact]
    public void The_gradient_agrees_with_differences() =>
        Gen.Select(RandomModels.SmoothExpression, RandomModels.SmoothExpression, Gen.Double[0.1, 1.5], Gen.Double[0.1, 1.5])
        .Seeded().Sample(
            (first, second, x, y) =>
            {
                string text = $"if(x < 0.8123, {first}, max({second}, y - 0.3137) * {first}) + abs({second} - 0.7139)";
                var root = ExpressionParser.Parse(text, default);
                var gradient = Derivative.Gradient(root, ["x", "y"]);
                const double Step = 1e-6;
                double alongX = (At(root, x + Step, y) - At(root, x - Step, y)) / (2 * Step);
                double alongY = (At(root, x, y + Step) - At(root, x, y - Step)) / (2 * Step);
                double size = 1 + Math.Abs(At(root, x, y));
                if (!double.IsFinite(size))
                {
                    return;
                }

                ReferenceRows.AssertNear(alongX, At(gradient[0], x, y), 1e-5, size, "in x");
                ReferenceRows.AssertNear(alongY, At(gradient[1], x, y), 1e-5, size, "in y");
            },
            iter: 200,
            threads: 1);

    [Theory]
    [InlineData("if(x > 0, sqrt(x) * log(x), 3 * x)", 3)]
    [InlineData("if(x > 0, log(x), 0) + if(x > 1, log(x)^2, x)", 1)]
    [InlineData("if(x < 5, if(x > 0, sqrt(x), x), sqrt(x))", 1)]
    [InlineData("if(x > 0, if(sqrt(x) > 1, sqrt(x), 1), 2 * x)", 2)]
    [InlineData("if(x == -1, x, 1 / (x + 1))", 1)]
    public void A_branch_that_is_not_taken_has_no_say_in_a_slope(string text, double expected)
    {
        var root = ExpressionParser.Parse(text, default);
        foreach (var slope in new[] { Derivative.Of(root, "x"), Derivative.Gradient(root, ["x"])[0] })
        {
            Assert.Equal(expected, At(slope, -1, 0));
            Assert.Equal(0, At(Derivative.Gradient(slope, ["x"])[0], -1, 0));
        }
    }

    [Fact]
    public void A_gradient_costs_a_few_passes_however_many_slopes_it_has()
    {
        string[] names = [.. Enumerable.Range(0, 200).Select(i => $"x{i}")];
        var root = names.Aggregate((Expr)1, (state, name) => state * Expr.Exp(Expr.Variable(name) - state));
        Assert.InRange(ExprGraph.InOrder(Derivative.Gradient(root, names)).Count, 1, 4 * ExprGraph.InOrder(root).Count);
    }

    [Fact]
    public void An_unknown_operation_has_no_silent_slope()
    {
        var call = Expr.Call("mystery", [Expr.Variable("x")]);
        Assert.Throws<NotSupportedException>(() => Derivative.Of(call, "x"));
        Assert.Throws<NotSupportedException>(() => Derivative.Gradient(call, ["x"]));
        Assert.True(Derivative.Of(Expr.Floor(call), "x").Is(0));
    }

    private static double At(Expr term, double x, double y) => term.Evaluate(name => name == "x" ? x : y);
}
