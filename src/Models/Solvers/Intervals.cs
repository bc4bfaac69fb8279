using Salmon.Models.Expressions;
using Salmon.Models.Language;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

internal sealed record Enclosure(Expr Low, Expr High)
{
    public bool IsPoint => Low == High;

    public Expr HoldsZero => And(AtMost(Low, 0), AtMost(0, High));

    public Enclosure Sizes => new(Unless(Smaller(Magnitude(Low), Magnitude(High)), HoldsZero), Larger(Magnitude(Low), Magnitude(High)));

    public static Enclosure Around(params Expr[] values) => new(values.Distinct().Aggregate(Smaller), values.Distinct().Aggregate(Larger));
}

/// <summary>
/// Bounds on smooth functions of time over a whole step. Unlike samples, bounds cannot miss what happens in between.
/// </summary>
internal static class Intervals
{
    public static Enclosure Over(Expr function, Expr from, Expr to) => ExprGraph.Fold<Enclosure>([function], (node, args) => node == Model.T
                ? new Enclosure(from, to)
            : Array.TrueForAll(args, arg => arg.IsPoint) ? Point(node, args)
            : Bound(node.Op, args))[0];

    private static Enclosure Point(Expr node, Enclosure[] args)
    {
        var value = node.With(Array.ConvertAll(args, arg => arg.Low));
        return new Enclosure(value, value);
    }

    private static Enclosure Bound(Op op, Enclosure[] args)
    {
        Enclosure a = args[0],
            b = args[^1];
        Expr[] Corners() =>
            [Expr.Apply(op, a.Low, b.Low), Expr.Apply(op, a.Low, b.High), Expr.Apply(op, a.High, b.Low), Expr.Apply(op, a.High, b.High)];
        return op switch
        {
            Op.Add => new(a.Low + b.Low, a.High + b.High),
            Op.Subtract => new(a.Low - b.High, a.High - b.Low),
            Op.Negate => new(-a.High, -a.Low),
            Op.Multiply when a == b => new(a.Sizes.Low * a.Sizes.Low, a.Sizes.High * a.Sizes.High),
            Op.Multiply or Op.Divide when b.IsPoint && b.Low.Value > 0 => new(Expr.Apply(op, a.Low, b.Low), Expr.Apply(op, a.High, b.Low)),
            Op.Multiply => Enclosure.Around(Corners()),
            Op.Divide => Unbounded(b.HoldsZero, Enclosure.Around(Corners())),
            Op.Power => Enclosure.Around([.. Corners(), Select(a.HoldsZero, Expr.Power(0, b.Low), Corners()[0])]),
            Op.If => new(Expr.If(a.Low, args[1].Low, b.Low), Expr.If(a.Low, args[1].High, b.High)),
            Op.Sin => Wave(op, a, peak: Math.PI / 2),
            Op.Cos => Wave(op, a, peak: 0),
            Op.Tan => Unbounded(Passes(a, Math.PI / 2, Math.PI), Rising(op, a)),
            _ => Rising(op, a),
        };
    }

    private static Enclosure Rising(Op op, Enclosure x) => new(Expr.Apply(op, x.Low), Expr.Apply(op, x.High));

    private static Enclosure Unbounded(Expr when, Enclosure otherwise) =>
        new(Select(when, double.NegativeInfinity, otherwise.Low), Select(when, double.PositiveInfinity, otherwise.High));

    private static Enclosure Wave(Op op, Enclosure x, double peak)
    {
        var ends = Enclosure.Around(Expr.Apply(op, x.Low), Expr.Apply(op, x.High));
        return new(Select(Passes(x, peak + Math.PI, Math.Tau), -1, ends.Low), Select(Passes(x, peak, Math.Tau), 1, ends.High));
    }

    private static Expr Passes(Enclosure x, double point, double period) =>
        Below(Expr.Floor((x.Low - point) * (1 / period)), Expr.Floor((x.High - point) * (1 / period)));
}
