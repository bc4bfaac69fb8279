using Salmon.Models.Expressions;

namespace Salmon.Tests.Models;

public sealed class ValueRangeTests
{
    private static readonly Expr X = Expr.Variable("x");
    private static readonly Expr Y = Expr.Variable("y");

    [Fact]
    public void A_share_lies_between_0_and_1()
    {
        var unit = new ValueRange(0, 1);
        Assert.Equal(unit, ValueRange.Of(1 / (1 + Expr.Exp(-X)), _ => ValueRange.Anything));
        Assert.Equal(unit, ValueRange.Of(Expr.Exp(X) / (1 + Expr.Exp(X)), _ => ValueRange.Anything));
        Assert.Equal(unit, ValueRange.Of(X / (X + Y), _ => ValueRange.NotNegative));
        Assert.Equal(unit, ValueRange.Of((X + 1) / (Y + X + 1), _ => ValueRange.NotNegative));
        Assert.Equal(new ValueRange(0, 100), ValueRange.Of(100 * X / (X + Y), _ => ValueRange.NotNegative));
        Assert.Equal(ValueRange.Anything, ValueRange.Of(X / (X + Y), _ => ValueRange.Anything));
    }

    [Fact]
    public void Every_value_of_an_operation_lies_in_its_range()
    {
        Op[] unary = [Op.Negate, Op.Not, Op.Exp, Op.Expm1, Op.Log, Op.Log10, Op.Sqrt, Op.Abs, Op.Floor, Op.LambertW];
        Op[] waves = [Op.Sin, Op.Cos, Op.Tan, Op.Atan, Op.Tanh];
        Op[] binary = [Op.Add, Op.Subtract, Op.Multiply, Op.Divide, Op.Power, Op.Less, Op.LessOrEqual, Op.Or, Op.Min, Op.Max, Op.Mod];
        Expr[] expressions =
        [
            .. unary.Concat(waves).Select(op => Expr.Apply(op, X)),
            .. binary.Select(op => Expr.Apply(op, X, Y)),
            .. new[] { -2, -1, -0.5, 0.5, 2, 3 }.Select(power => Expr.Power(X, power)),
            X * X,
            X - (Y * X),
            Y * X / (X + Y),
            Expr.Log1p(X),
            Expr.If(Expr.Less(X, Y), X, -Y),
        ];
        var random = new Random(1);
        ValueRange AnyRange() => ValueRange.Spanning(random.Next(-8, 9) / 2.0, random.Next(-8, 9) / 2.0);
        double Inside(ValueRange range) => range.Low + (random.NextDouble() * (range.High - range.Low));
        for (int trial = 0; trial < 500; trial++)
        {
            var ranges = new Dictionary<string, ValueRange> { ["x"] = AnyRange(), ["y"] = AnyRange() };
            var point = ranges.ToDictionary(each => each.Key, each => Inside(each.Value));
            foreach (var expression in expressions)
            {
                double value = expression.Evaluate(name => point[name]);
                var range = ValueRange.Of(expression, name => ranges[name]);
                Assert.True(!double.IsFinite(value) || Math.Abs(range.Clamp(value) - value) < 1e-12, $"{expression}: {value}, {range}");
            }
        }
    }
}
