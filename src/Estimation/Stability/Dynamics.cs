using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Randomness;
using Salmon.Models.Solvers;
using Salmon.Models.Syntax;

namespace Salmon.Estimation.Stability;

/// <summary>
/// The part of a model that feeds back on itself: its states, less running totals and others that nothing depends on.
/// </summary>
internal sealed record Dynamics(bool IsMap, IReadOnlyList<State> States, TimeGrid Time)
{
    public string[] Names => [.. States.Select(state => state.Name)];

    public Expr[] Changes => [.. States.Select(state => state.Change)];

    /// <summary>What the tables give for a point: the model's own states and, if it has lags, its outputs.</summary>
    public IReadOnlyList<Output> Shown { get; init; } = [];

    /// <summary>For each state, the position of the state that it must equal at rest. Only a lag has another's.</summary>
    public int[] Leaders { get; init; } = [.. Enumerable.Range(0, States.Count)];

    /// <summary>A lag of a term such as log(N) may rest below zero. No other state is sought there.</summary>
    public bool[] MayBeNegative { get; init; } = new bool[States.Count];

    public int LagCount { get; init; }

    /// <summary>The states that differ at rest: the model's own, and one for each other lagged term.</summary>
    public int LeaderCount => Leaders.Distinct().Count();

    public bool UsesTime => ExprGraph.InOrder(Changes).Contains(Model.T);

    public OdeSystem AsOde => new(Names, Changes, Time, new SolverOptions());

    /// <param name="model">With its fixed parameters written in.</param>
    public static Dynamics Of(Model model, IReadOnlyList<LagState> lags, Grid grid)
    {
        bool isMap = model.Kind == ModelKind.Map;
        Expr[] changes = WithoutZeroTerms([.. model.States.Select(state => state.Change)]);
        var states = WithoutPassive([.. model.States.Zip(changes, (state, change) => state with { Change = change })], isMap);
        var lagOf = lags.ToDictionary(lag => lag.Name);
        string LeaderOf(State state) => lagOf.GetValueOrDefault(state.Name)?.Leader ?? state.Name;
        var dynamics = new Dynamics(isMap, states, model.Time)
        {
            Leaders = [.. states.Select(state => states.FindIndex(other => other.Name == LeaderOf(state)))],
            LagCount = states.Count(state => lagOf.ContainsKey(state.Name)),
        };

        HashSet<string> known = [.. dynamics.Names, .. grid.Axes.Select(axis => axis.Name)];
        var outputs = model
            .Outputs.Select(output => output with { Value = WithoutZeroTerms([output.Value])[0] })
            .Where(output => dynamics.LagCount > 0 && ExprGraph.Variables(output.Value).All(known.Contains));
        static Output Show(State state) => new(state.Name, Expr.Variable(state.Name));
        Output[] shown = [.. states.Where(state => !lagOf.ContainsKey(state.Name)).Select(Show), .. outputs];
        bool[] isSigned = [.. states.Select(state => lagOf.ContainsKey(state.Name) && dynamics.IsEverNegative(state.Change, grid))];
        return dynamics with
        {
            Shown = shown.Length > 0 ? shown : [.. states.Where(state => LeaderOf(state) == state.Name).Select(Show)],
            MayBeNegative = Array.ConvertAll(dynamics.Leaders, leader => isSigned[leader]),
        };
    }

    // A term that a fixed parameter switches off, such as a warming of 0 a year, is no dependence.
    private static Expr[] WithoutZeroTerms(Expr[] expressions) =>
        ExprGraph.Fold<Expr>(expressions, (node, args) => node.Op == Op.Multiply ? args[0] * args[1] : node.With(args));

    private static List<State> WithoutPassive(List<State> states, bool isMap)
    {
        var reads = states.ToDictionary(state => state.Name, state => ExprGraph.Variables(state.Change).ToHashSet());
        foreach (var total in states.Where(state => isMap && IsTotal(state)))
        {
            reads[total.Name].Remove(total.Name);
        }

        int removed;
        do
        {
            var read = states.SelectMany(state => reads[state.Name]).ToHashSet();
            removed = states.RemoveAll(state => !read.Contains(state.Name));
        } while (removed > 0);

        return states;
    }

    /// <summary>Whether the next value is the old one plus terms that do not involve it.</summary>
    private static bool IsTotal(State state)
    {
        var own = Expr.Variable(state.Name);
        double Multiple(Expr node, double[] multiples) =>
            node.Op switch
            {
                Op.Variable when node == own => 1,
                Op.Add => multiples[0] + multiples[1],
                Op.Subtract => multiples[0] - multiples[1],
                _ => Array.TrueForAll(multiples, each => each == 0) ? 0 : double.NaN,
            };
        return ExprGraph.Fold<double>([state.Change], Multiple)[0] == 1;
    }

    // Tries positive states of many sizes, in cells from all over the grid.
    private bool IsEverNegative(Expr term, Grid grid)
    {
        const int Tries = 40;
        const double Decades = 24;
        var random = new RandomStream(0, "signs");
        for (int i = 0; i < Tries && term.Op != Op.Variable; i++)
        {
            double size = Portable.Pow(10, Decades * ((i / (double)Tries) - 0.5));
            double[] sizes = [.. States.Select(_ => size * Portable.Pow(10, 2 * random.NextUniform()))];
            var values = Names.Zip(Leaders, (name, leader) => (name, sizes[leader])).ToDictionary();
            int cell = (int)(random.NextUniform() * grid.Cells);
            foreach (var (position, axis) in grid.Axes.Index())
            {
                values[axis.Name] = grid.ValueOf(cell, position);
            }

            if (term.Evaluate(values.GetValueOrDefault) < 0)
            {
                return true;
            }
        }

        return term.Op == Op.Variable && !Names.Contains(term.Name);
    }
}
