using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Kernels;

/// <summary>Rewrites the language's operations as machine operations.</summary>
internal static class Lowering
{
    public static Expr[] Lower(IReadOnlyList<Expr> roots) => [.. ExprGraph.Fold<Term>(roots, Lower).Select(term => term.Value)];

    private static Term Lower(Expr node, Term[] args)
    {
        // Lowering can make an operand constant, as in max(NaN, x). A series built on a constant would lose its 0 × NaN.
        if (Array.TrueForAll(args, arg => arg.Value.IsConstant))
        {
            return new Term(node.With(Array.ConvertAll(args, arg => arg.Value)));
        }

        var first = args[0];
        var second = args[^1];
        var a = first.Value;
        var b = second.Value;
        return node.Op switch
        {
            Op.Less => Condition(Below(a, b), BothNumbers(a, b)),
            Op.LessOrEqual => Condition(AtMost(a, b), BothNumbers(a, b)),
            Op.Equal => Condition(Same(a, b), BothNumbers(a, b)),
            Op.NotEqual => Condition(Not(Same(a, b)), BothNumbers(a, b)),
            Op.Not => Condition(first.IsFalse, first.IsKnown),
            Op.And => Condition(
                And(first.IsTrue, second.IsTrue),
                Or(And(first.IsKnown, second.IsKnown), Or(first.IsFalse, second.IsFalse))
            ),
            Op.Or => Condition(Or(first.IsTrue, second.IsTrue), Or(And(first.IsKnown, second.IsKnown), Or(first.IsTrue, second.IsTrue))),
            Op.If => new Term(Select(first.IsTrue, args[1].Value, Select(first.IsKnown, b, double.NaN))),
            _ => new Term(Arithmetic(node, a, b) ?? node.With(Array.ConvertAll(args, arg => arg.Value))),
        };
    }

    private static Expr? Arithmetic(Expr node, Expr a, Expr b) =>
        node.Op switch
        {
            Op.Negate => Opposite(a),
            Op.Abs => Magnitude(a),
            Op.Min => Select(IsNumber(a), Smaller(a, b), a),
            Op.Max => Select(IsNumber(a), Larger(a, b), a),
            Op.Mod => Expr.Remainder(a, b, Expr.Floor(Expr.Apply(Op.Divide, a, b))),
            Op.Power => Elementary.Power(a, b),
            Op.Exp => Elementary.Exp(a),
            Op.Log => Elementary.Log(a),
            Op.Log10 => Elementary.Log10(a),
            Op.Sin => Elementary.Sine(a, 0),
            Op.Cos => Elementary.Sine(a, 1),
            Op.Tan => Elementary.Sine(a, 0) / Elementary.Sine(a, 1),
            Op.Atan => Elementary.Atan(a),
            Op.Tanh => Elementary.Tanh(a),
            Op.LambertW => Elementary.LambertW(a),
            Op.Expm1 => Elementary.Expm1(a),
            Op.Log1p => Elementary.Log1p(a, b),
            Op.LogGamma => SpecialKernels.LogGamma(a, (int)b.Value),
            Op.LogNormalCdf => SpecialKernels.LogNormalCdf(a),
            Op.LogNormalCdfSlope => SpecialKernels.LogNormalCdfSlope(a),
            _ => null,
        };

    private static Expr BothNumbers(Expr a, Expr b) => And(IsNumber(a), IsNumber(b));

    private static Term Condition(Expr holds, Expr isKnown) => new(Select(isKnown, And(holds, 1), double.NaN), holds, isKnown);

    // A condition keeps its masks beside its value, so that `if` need not turn 1 and 0 back into one.
    private sealed record Term(Expr Value, Expr? Holds = null, Expr? Known = null)
    {
        public Expr IsKnown => Known ?? IsNumber(Value);

        public Expr IsTrue => Holds is null ? Below(0, Magnitude(Value)) : And(Holds, IsKnown);

        public Expr IsFalse => Unless(IsKnown, IsTrue);
    }
}
