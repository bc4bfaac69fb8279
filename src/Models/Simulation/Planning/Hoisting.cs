using Salmon.Models.Expressions;

namespace Salmon.Models.Simulation.Planning;

internal static class Hoisting
{
    private const string Prefix = "@hoisted ";

    /// <summary>Moves the terms that stay the same through a run to rows that the start fills, and adds those to the list.</summary>
    public static Expr[] Hoist(Expr[] roots, Func<string, bool> changes, List<(string Row, Expr Value)> hoisted)
    {
        var changing = ExprGraph.Depending(roots, changes);
        var rows = new Dictionary<Expr, Expr>();
        foreach (var term in ExprGraph.InOrder(roots).Where(changing.Contains).SelectMany(term => term.Args).Concat(roots))
        {
            if (term.Args.Length > 0 && !changing.Contains(term) && rows.TryAdd(term, Expr.Variable($"{Prefix}{hoisted.Count}")))
            {
                hoisted.Add((rows[term].Name, term));
            }
        }

        return ExprGraph.Replace(roots, rows.GetValueOrDefault);
    }
}
