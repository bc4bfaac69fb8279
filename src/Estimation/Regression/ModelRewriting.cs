using Salmon.Models.Expressions;
using Salmon.Models.Language;

namespace Salmon.Estimation.Regression;

/// <summary>The algebra that turns a model into one whose outputs are what a fit needs.</summary>
internal static class ModelRewriting
{
    // A solver for more states than this takes longer to compile than differences take to run.
    private const int MostSensitivityStates = 80;

    /// <summary>
    /// The same, with factors exp(y) taken out of each logarithm as y. That is faster, and a far-off start does not underflow to log(0).
    /// </summary>
    public static Expr WithExponentsOut(Expr value) =>
        ExprGraph.Fold<Expr>([value], (term, args) => term.Op == Op.Log ? LogOf(args[0]) : term.With(args))[0];

    private static Expr LogOf(Expr value)
    {
        var (rest, exponent) = ExprGraph.Fold<(Expr Factor, Expr Exponent)>([value], (node, args) => node.Op switch
            {
                Op.Exp => (1, node.Args[0]),
                Op.Multiply or Op.Divide => (
                    Expr.Apply(node.Op, args[0].Factor, args[1].Factor),
                    node.Op == Op.Multiply ? args[0].Exponent + args[1].Exponent : args[0].Exponent - args[1].Exponent
                ),
                _ => (node, 0),
            })[0];
        return Expr.Log(rest) + exponent;
    }

    /// <summary>
    /// Replaces the largest terms that use only <paramref name="inputs"/> by variables, so that each is computed once a
    /// row.
    /// </summary>
    public static (Expr[] Values, Dictionary<Expr, Expr> Terms) HoistInputTerms(Expr[] values, IReadOnlyList<string> inputs)
    {
        var changing = ExprGraph.Depending(values, name => !inputs.Contains(name));
        var terms = new Dictionary<Expr, Expr>();
        foreach (var term in ExprGraph.InOrder(values).Where(changing.Contains).SelectMany(node => node.Args).Concat(values))
        {
            if (!term.IsConstant && !changing.Contains(term))
            {
                terms.TryAdd(term, Expr.Variable($"@row term {terms.Count}"));
            }
        }

        return (ExprGraph.Replace(values, terms.GetValueOrDefault), terms);
    }

    /// <summary>
    /// The model with each output followed by its derivative in each parameter, and states that carry those derivatives through time.
    /// Null for an ODE that is too large, or whose rates jump at a moment that the parameters move, which these equations cannot see.
    /// </summary>
    public static Model? WithSensitivities(Model model, IReadOnlyList<string> parameters)
    {
        var states = model.States.Select(state => state.Name).ToHashSet();
        var moving = ExprGraph.Depending(model.States.Select(state => state.Change), name =>
            states.Contains(name) || parameters.Contains(name)
        );
        bool jumps = moving.Any(term => term.Op is Op.Less or Op.LessOrEqual or Op.Floor or Op.Mod);
        if (model.Kind == ModelKind.Ode && (jumps || states.Count * (parameters.Count + 1) > MostSensitivityStates))
        {
            return null;
        }

        static string NameOf(string name, string parameter) => $"@slope of {name} in {parameter}";
        Expr Slope(Expr value, string parameter) => Derivative.Along([value], name => name == parameter ? 1
                : states.Contains(name) ? Expr.Variable(NameOf(name, parameter))
                : 0)[0];

        return model with
        {
            States =
            [
                .. model.States.SelectMany(state =>
                    parameters
                        .Select(each => new State(NameOf(state.Name, each), Slope(state.Start, each), Slope(state.Change, each)))
                        .Prepend(state)
                ),
            ],
            Outputs =
            [
                .. model.Outputs.SelectMany(output =>
                    parameters.Select(each => new Output(NameOf(output.Name, each), Slope(output.Value, each))).Prepend(output)
                ),
            ],
        };
    }
}
