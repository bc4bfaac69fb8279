using Salmon.Models.Expressions;

namespace Salmon.Models.Solvers;

/// <summary>
/// Rewrites rates so that a comparison can be partly true, and an <c>if</c> on it mixes its branches in that share. This is how
/// Filippov (Differential Equations with Discontinuous Righthand Sides, 1988) gives a meaning to resting on a threshold.
/// </summary>
internal sealed class Blending
{
    private readonly HashSet<Expr> shares = [];

    /// <param name="shareOf">For a term and its rewritten operands, the share in which it is true; null to leave it sharp.</param>
    /// <param name="staysSharp">Whether an <c>if</c> keeps its condition as written.</param>
    public static Expr[] Rewrite(Expr[] rates, Func<Expr, Expr[], Expr?> shareOf, Predicate<Expr> staysSharp)
    {
        var blending = new Blending();
        return ExprGraph.Fold<Expr>(rates, (node, args) =>
        {
            if (shareOf(node, args) is { } share)
            {
                return blending.Share(share);
            }

            return node.Op == Op.If && staysSharp(node) ? Expr.If(node.Args[0], args[1], args[2]) : blending.Combine(node, args);
        });
    }

    // A branch with no share is not computed, since it may be undefined there.
    private static Expr Mix(Expr share, Expr then, Expr otherwise)
    {
        var unlessFalse = Expr.If(Expr.Apply(Op.Equal, share, 0), otherwise, otherwise + (share * (then - otherwise)));
        return Expr.If(Expr.Apply(Op.Equal, share, 1), then, unlessFalse);
    }

    private Expr Combine(Expr node, Expr[] args) =>
        node.Op switch
        {
            Op.Not when shares.Contains(args[0]) => Share(1 - args[0]),
            Op.And when args.Any(shares.Contains) => Share(Mix(Truth(args[0]), Truth(args[1]), 0)),
            Op.Or when args.Any(shares.Contains) => Share(Mix(Truth(args[0]), 1, Truth(args[1]))),
            Op.If when shares.Contains(args[0]) => Mix(args[0], args[1], args[2]),
            _ => node.With(args),
        };

    private Expr Truth(Expr value) => shares.Contains(value) ? value : Expr.Apply(Op.NotEqual, value, 0);

    private Expr Share(Expr value)
    {
        shares.Add(value);
        return value;
    }
}
