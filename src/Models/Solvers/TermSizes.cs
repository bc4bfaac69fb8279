using Salmon.Models.Expressions;

namespace Salmon.Models.Solvers;

/// <summary>What an expression would come to if nothing in it cancelled. That is the scale of its rounding error.</summary>
internal static class TermSizes
{
    public static Expr[] Of(IReadOnlyList<Expr> expressions) =>
        ExprGraph.Fold<Expr>(expressions, (node, sizes) => node.Op switch
        {
            Op.Add or Op.Subtract => sizes[0] + sizes[1],
            Op.Multiply => sizes[0] * sizes[1],
            Op.Divide => sizes[0] / Expr.Abs(node.Args[1]),
            Op.Negate or Op.Abs => sizes[0],
            Op.If => Expr.If(node.Args[0], sizes[1], sizes[2]),
            Op.Min => Expr.If(Expr.Less(node.Args[0], node.Args[1]), sizes[0], sizes[1]),
            Op.Max => Expr.If(Expr.Less(node.Args[1], node.Args[0]), sizes[0], sizes[1]),
            Op.Exp => node,

            // Near 1, a logarithm is a difference from 1.
            Op.Log or Op.Log10 => Expr.Abs(node) + 1,
            _ => Expr.Abs(node),
        });
}
