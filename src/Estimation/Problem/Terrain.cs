using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Problem;

/// <summary>What a model's statements say of the shape of its likelihood, before any search.</summary>
/// <param name="IsWavy">Whether an unknown moves a cycle or a pulse, which can give many narrow peaks.</param>
/// <param name="Stepped">The unknowns that move a switch, as a change point does. No gradient sees that.</param>
internal sealed record Terrain(bool IsWavy, IReadOnlySet<string> Stepped)
{
    public bool IsRugged => IsWavy || Stepped.Count > 0;

    public static Terrain Of(FitProgram fit)
    {
        var program = fit.Statements;
        var changes = program.States.SelectMany(state => new[] { state.Start, state.Change });
        var terms = ExprGraph.InOrder(program.Equations.SelectMany(equation => equation.Expressions).Concat(changes));
        HashSet<string> UnknownsIn(Predicate<Expr> isOfKind)
        {
            HashSet<string> used = [.. ExprGraph.Variables(terms.FindAll(isOfKind))];
            foreach (var formula in program.Equations.OfType<Formula>().Reverse().Where(formula => used.Contains(formula.Name)))
            {
                used.UnionWith(ExprGraph.Variables(formula.Value));
            }

            return [.. fit.Unknowns.Select(unknown => unknown.Name).Where(used.Contains)];
        }

        return new Terrain(UnknownsIn(IsWave).Count > 0, UnknownsIn(IsSwitch));
    }

    private static bool IsSwitch(Expr term) => term.Op is Op.Less or Op.LessOrEqual or Op.Floor or Op.Mod;

    // A pulse is written with the square of a distance from its peak, which may be scaled by its width.
    private static bool IsWave(Expr term) =>
        term.Op is Op.Sin or Op.Cos or Op.Tan or Op.Mod || (term.Op == Op.Power && IsDistance(term.Args[0]));

    private static bool IsDistance(Expr term) =>
        term.Op == Op.Subtract || (term.Op is Op.Multiply or Op.Divide && Array.Exists(term.Args, IsDistance));
}
