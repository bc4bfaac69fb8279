using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Stability;

/// <summary>The part of a model that feeds back on itself: its states, less running totals and others that nothing depends on.</summary>
internal sealed record Dynamics(bool IsMap, IReadOnlyList<State> States)
{
    public string[] Names => [.. States.Select(state => state.Name)];

    public Expr[] Changes => [.. States.Select(state => state.Change)];

    public bool UsesTime => ExprGraph.InOrder(Changes).Contains(Model.T);

    /// <param name="model">With its fixed parameters written in.</param>
    public static Dynamics Of(Model model)
    {
        // A term that a fixed parameter switches off, such as a warming of 0 a year, is no dependence.
        Expr[] changes = ExprGraph.Fold<Expr>([.. model.States.Select(state => state.Change)], (node, args) =>
            node.Op == Op.Multiply ? args[0] * args[1] : node.With(args)
        );
        List<State> states = [.. model.States.Zip(changes, (state, change) => state with { Change = change })];
        bool isMap = model.Kind == ModelKind.Map;
        bool IsPassive(State state) =>
            states.TrueForAll(other =>
                !ExprGraph.Variables(other.Change).Contains(state.Name) || (other == state && isMap && IsTotal(state))
            );
        while (states.Find(IsPassive) is { } passive)
        {
            states.Remove(passive);
        }

        return new Dynamics(isMap, states);
    }

    /// <summary>Whether the next value is the old one plus terms that do not involve it.</summary>
    private static bool IsTotal(State state)
    {
        var own = Expr.Variable(state.Name);
        return ExprGraph.Fold<double>([state.Change], (node, times) => node == own ? 1
                : node.Op == Op.Add ? times[0] + times[1]
                : node.Op == Op.Subtract ? times[0] - times[1]
                : Array.TrueForAll(times, each => each == 0) ? 0
                : double.NaN)[0] == 1;
    }
}
