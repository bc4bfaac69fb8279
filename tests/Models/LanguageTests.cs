using Salmon.Models.Binding;
using CsCheck;
using Salmon.Models.Expressions;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;

namespace Salmon.Tests.Models;

public sealed class LanguageTests
{
    private static readonly Place Top = new("test.model", 1);

    [Theory]
    [InlineData("2 ^ 3 ^ 2", 512)]
    [InlineData("-2 ^ 2", -4)]
    [InlineData("2 ^ -1", 0.5)]
    [InlineData("1 - 2 - 3", -4)]
    [InlineData("12 / 2 / 3", 2)]
    [InlineData("1 + 2 * 3 < 8", 1)]
    [InlineData("1 or 1 and 0", 1)]
    [InlineData("not 1 > 2", 1)]
    [InlineData("mod(-1, 365)", 364)]
    [InlineData("if(2 != 2, 1, 5) + min(3, 4) + max(1, 2)", 10)]
    [InlineData("floor(-0.5) + abs(-3) + log10(1000)", 5)]
    [InlineData("1e-3 + .5", 0.501)]
    public void Operators_bind_as_in_mathematics(string text, double expected) =>
        Assert.Equal(expected, ExpressionParser.Parse(text, Top).Value, 12);

    [Theory]
    [InlineData("param a = 1\noutput y = a +* 2", 2, "\"*\"")]
    [InlineData("param growth = 1\n\noutput y = grwth", 3, "Did you mean \"growth\"")]
    [InlineData("let a = b\nlet b = a\noutput y = a", 2, "circular")]
    [InlineData("time 0 to 1\nstate x = 1", 2, "no equation")]
    [InlineData("state x = 1\nnext x = x", 1, "time 0 to")]
    [InlineData("time 0 to 1\nstate x = 1\nstate y = 1\nnext x = x\ndy/dt = 1", 5, "mixes")]
    [InlineData("param a = 2 in [0, 1]\noutput y = a", 1, "outside its range")]
    [InlineData("param a = 1\nparam a = 2", 2, "already defined")]
    [InlineData("output y = ex(1)", 1, "exp")]
    [InlineData("output y = (1 + 2\noutput z = 1", 1, ")")]
    [InlineData("time 5 to 1\noutput y = t", 1, "time cannot run")]
    [InlineData("time 0 to 1e9\noutput y = t", 1, "limit")]
    public void Bad_model_is_refused_with_its_line(string source, int line, string words)
    {
        var error = Assert.Throws<InputException>(() => ModelParser.Parse("test", source, Top));
        Assert.Equal(line, error.Place.Line);
        Assert.Contains(words, error.Message);
    }

    [Fact]
    public void Deep_nesting_is_refused_before_it_exhausts_the_stack() =>
        Assert.Contains(
            $"{Limits.Nesting}",
            Assert.Throws<InputException>(() => ModelParser.Parse("test", $"output y = {new string('(', 100_000)}1", Top)).Message
        );

    [Fact]
    public void Statements_come_in_any_order_and_names_may_be_Greek()
    {
        var model = ModelParser.Parse("test", "output y = 2 * half # twice\nlet half = β / 2\nparam β = 3 in [0, inf] # growth", Top);
        Assert.Equal(7, model.Outputs[0].Value.Evaluate(_ => 7));
        Assert.Equal(new Parameter("β", 3, 0, double.PositiveInfinity, "growth"), model.Parameters[0]);
    }

    [Fact]
    public void Output_times_are_as_typed_and_always_reach_the_end() =>
        Assert.Equal([0, 0.1, 0.2, 0.3, 0.35], new TimeGrid(0, 0.35, 0.1).Times());

    [Fact]
    public void Derivatives_agree_with_central_differences() =>
        Gen.Select(RandomModels.SmoothExpression, Gen.Double[0.3, 2])
            .Sample(
                (text, x) =>
                {
                    var function = ExpressionParser.Parse(text, Top);
                    double At(Expr expression, double point) => expression.Evaluate(name => name == "x" ? point : 0.7);
                    double Difference(double h) => (At(function, x + h) - At(function, x - h)) / (2 * h);
                    double error = Math.Abs(Difference(1e-5) - Difference(2e-5)),
                        slope = At(Derivative.Of(function, "x"), x);
                    return !(error < 1e-4 && Math.Abs(At(function, x)) < 1e3)
                        || Math.Abs(slope - Difference(1e-5)) <= (10 * error) + (1e-6 * (1 + Math.Abs(slope)));
                },
                seed: "0000000000001",
                iter: 500,
                threads: 1
            );
}
