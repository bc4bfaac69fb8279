using static Salmon.Models.Expressions.Expr;

namespace Salmon.Models.Expressions;

/// <summary>Symbolic derivatives. A switch is differentiated on the side it is on; its jump is not seen.</summary>
internal static class Derivative
{
    public static Expr Of(Expr root, string variable) => Of([root], variable)[0];

    public static Expr[] Of(IReadOnlyList<Expr> roots, string variable) => Along(roots, name => name == variable ? 1 : 0);

    /// <summary>The rate of change of each root when every variable changes at the given rate.</summary>
    public static Expr[] Along(IReadOnlyList<Expr> roots, Func<string, Expr> rateOf) => ExprGraph.Fold<Expr>(roots, (node, rates) => node.Op
            == Op.Variable
                ? rateOf(node.Name)
            : Array.TrueForAll(rates, rate => rate.Is(0)) ? 0
            : Rule(node, rates));

    private static Expr Rule(Expr node, Expr[] d)
    {
        Expr a = node.Args[0],
            b = node.Args.Length > 1 ? node.Args[1] : a;
        return node.Op switch
        {
            Op.Add => d[0] + d[1],
            Op.Subtract => d[0] - d[1],
            Op.Multiply => (d[0] * b) + (a * d[1]),
            Op.MultiplyAdd => (d[0] * b) + (a * d[1]) + d[2],
            Op.Divide => (d[0] - (node * d[1])) / b,
            Op.Negate => -d[0],
            Op.Power => (b * Power(a, b - 1) * d[0]) + (If(Apply(Op.Equal, a, 0), 0, node * Log(a)) * d[1]),
            Op.If or Op.Select => Apply(node.Op, a, d[1], d[2]),
            Op.Exp => node * d[0],
            Op.Log => d[0] / a,
            Op.Log10 => d[0] / (a * Portable.Log(10)),
            Op.Sqrt => d[0] / (2 * node),
            Op.Abs => If(Less(a, 0), -d[0], d[0]),
            Op.Sin => Apply(Op.Cos, a) * d[0],
            Op.Cos => -Apply(Op.Sin, a) * d[0],
            Op.Tan => (1 + (node * node)) * d[0],
            Op.Atan => d[0] / (1 + (a * a)),
            Op.Tanh => (1 - (node * node)) * d[0],
            Op.Min => If(Less(b, a), d[1], d[0]),
            Op.Max => If(Less(a, b), d[1], d[0]),
            Op.Mod => d[0] - (Floor(a / b) * d[1]),
            Op.LambertW => d[0] / (Exp(node) + a),
            _ => 0,
        };
    }
}
