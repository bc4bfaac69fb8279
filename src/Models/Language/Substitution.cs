using Salmon.Models.Expressions;

namespace Salmon.Models.Language;

/// <summary>
/// Writes values in place of variables, in one equation after another. It remembers every term, so a whole program takes one visit
/// to each. A variable must therefore get its value before any expression that uses it is rewritten.
/// </summary>
internal sealed class Substitution
{
    private readonly Dictionary<Expr, Expr> done = [];
    private readonly Stack<Expr> pending = new();

    public void Set(string variable, Expr value) => done[Expr.Variable(variable)] = value;

    public Expr Apply(Expr root)
    {
        pending.Push(root);
        while (pending.TryPeek(out var term))
        {
            if (term.Args.Length == 0 || done.ContainsKey(term))
            {
                pending.Pop();
            }
            else if (FirstUnvisited(term) is { } operand)
            {
                pending.Push(operand);
            }
            else
            {
                done[pending.Pop()] = Rebuilt(term);
            }
        }

        return done.GetValueOrDefault(root, root);
    }

    private Expr? FirstUnvisited(Expr term)
    {
        foreach (var operand in term.Args)
        {
            if (operand.Args.Length > 0 && !done.ContainsKey(operand))
            {
                return operand;
            }
        }

        return null;
    }

    private Expr Rebuilt(Expr term)
    {
        Expr[]? changed = null;
        for (int i = 0; i < term.Args.Length; i++)
        {
            if (done.TryGetValue(term.Args[i], out var operand) && operand != term.Args[i])
            {
                changed ??= [.. term.Args];
                changed[i] = operand;
            }
        }

        return changed is null ? term : term.With(changed);
    }
}
