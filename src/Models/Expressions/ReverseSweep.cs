using static Salmon.Models.Expressions.Expr;

namespace Salmon.Models.Expressions;

/// <summary>
/// Reverse-mode differentiation. Each term's adjoint is the root's slope in that term, and is passed from the root to the variables.
/// An adjoint travels with the condition under which its branch is taken, and is masked only on leaving the branch.
/// Masking it on the way in would leave 0 times the branch's slopes, which may be NaN or infinite where it is not taken.
/// </summary>
internal sealed class ReverseSweep
{
    private static readonly Expr Always = 1;

    private readonly HashSet<Expr> active = [];
    private readonly Dictionary<Expr, List<Adjoint>> received = [];

    public static Expr[] Gradient(Expr root, IReadOnlyList<string> variables)
    {
        var sweep = new ReverseSweep();
        Expr[] wanted = [.. variables.Select(Variable)];
        var terms = sweep.Activate(root, wanted);
        sweep.Pass(root, new Adjoint(1, Always));
        for (int i = terms.Count - 1; i >= 0; i--)
        {
            if (terms[i].Args.Length > 0 && sweep.received.Remove(terms[i], out var parts))
            {
                sweep.Spread(terms[i], Total(parts));
            }
        }

        return Array.ConvertAll(wanted, variable => sweep.received.TryGetValue(variable, out var parts) ? Total(parts).Masked : 0);
    }

    private static Adjoint Total(List<Adjoint> parts)
    {
        if (parts.Count == 1)
        {
            return parts[0];
        }

        Adjoint[] branches = [.. parts.GroupBy(part => part.Taken, part => part.Slope).Select(same => new Adjoint(Sum(same), same.Key))];
        if (branches.Length == 1)
        {
            return branches[0];
        }

        var taken = Array.Exists(branches, branch => branch.Taken == Always)
            ? Always
            : branches.Select(branch => branch.Taken).Aggregate((either, or) => Apply(Op.Or, either, or));
        return new Adjoint(Sum(branches.Select(branch => branch.Masked)), taken);
    }

    /// <summary>Finds the terms between the variables and the root, operands first.</summary>
    private List<Expr> Activate(Expr root, Expr[] variables)
    {
        active.UnionWith(variables);
        var terms = Derivative.SmoothTerms([root]);
        foreach (var node in terms)
        {
            for (int i = 0; i < node.Args.Length; i++)
            {
                if (Derivative.Follows(node, i) && active.Contains(node.Args[i]))
                {
                    active.Add(node);
                }
            }
        }

        return terms;
    }

    private void Spread(Expr node, Adjoint adjoint)
    {
        var args = node.Args;
        switch (node.Op)
        {
            case Op.If:
                Branch(args[0], args[1], args[2], adjoint);
                return;
            case Op.Select:
                Branch(Apply(Op.Select, args[0], 1, 0), args[1], args[2], adjoint);
                return;
            case Op.Min:
                Branch(Less(args[1], args[0]), args[1], args[0], adjoint);
                return;
            case Op.Max:
                Branch(Less(args[0], args[1]), args[1], args[0], adjoint);
                return;
            case Op.Log1p when args[1] == 1 + args[0]:
                Pass(args[0], adjoint with { Slope = adjoint.Slope / args[1] });
                return;
            case Op.Divide:
                // The one division serves both operands.
                var share = adjoint.Slope / args[1];
                Pass(args[0], adjoint with { Slope = share });
                Pass(args[1], adjoint with { Slope = -(share * node) });
                return;
            case Op.Log1p:
                // Both operands have the same slopes. Those of the one nearer to 0 have the more digits.
                var slope = adjoint.Slope / args[1];
                var isNearMinusOne = Less(args[0], -0.5);
                Pass(args[0], adjoint with { Slope = If(isNearMinusOne, 0, slope) });
                Pass(args[1], adjoint with { Slope = If(isNearMinusOne, slope, 0) });
                return;
            default:
                SpreadByRule(node, adjoint);
                return;
        }
    }

    // A rule is linear in its operands' rates, so giving one operand the adjoint as its rate gives that operand's share.
    private void SpreadByRule(Expr node, Adjoint adjoint)
    {
        for (int i = 0; i < node.Args.Length; i++)
        {
            if (active.Contains(node.Args[i]))
            {
                var rates = Array.ConvertAll(node.Args, _ => (Expr)0);
                rates[i] = adjoint.Slope;
                Pass(node.Args[i], adjoint with { Slope = Derivative.Rate(node, rates) });
            }
        }
    }

    private void Branch(Expr condition, Expr then, Expr otherwise, Adjoint adjoint)
    {
        Pass(then, adjoint.Where(condition));
        Pass(otherwise, adjoint.Where(Apply(Op.Not, condition)));
    }

    private void Pass(Expr node, Adjoint adjoint)
    {
        if (!active.Contains(node) || adjoint.Slope.Is(0))
        {
            return;
        }

        if (!received.TryGetValue(node, out var parts))
        {
            parts = [];
            received[node] = parts;
        }

        parts.Add(adjoint);
    }

    /// <summary>A slope that counts only where <paramref name="Taken"/> holds.</summary>
    private readonly record struct Adjoint(Expr Slope, Expr Taken)
    {
        public Expr Masked => If(Taken, Slope, 0);

        public Adjoint Where(Expr condition) => this with { Taken = Taken == Always ? condition : Apply(Op.And, Taken, condition) };
    }
}
