using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Models.Simulation;

/// <summary>A model's kernels. Compile once and share it; each thread runs it through a <see cref="Simulator"/> of its own.</summary>
internal sealed class CompiledModel
{
    public CompiledModel(ModelSetup setup)
    {
        Setup = setup;
        Times = setup.Model.Time.Times();
        Layout = new FrameLayout(setup.Lanes, setup.VectorBits);
        var lines = setup.Series.ToDictionary(
            series => series.Name,
            series =>
                Expr.Variable($"@level {series.Name}")
                + (Expr.Variable($"@slope {series.Name}") * (Model.T - Expr.Variable($"@since {series.Name}")))
        );
        var model = setup.Folded().Substitute(lines.GetValueOrDefault);
        var (states, outputs) = (model.States, model.Outputs.Where(output => setup.Recorded.Contains(output.Name)).ToArray());

        var hoisted = new List<(string, Expr)>();
        Expr[] varying = [.. states.Select(state => state.Change), .. outputs.Select(output => output.Value)];
        varying = model.Kind == ModelKind.Static ? varying : Hoist(varying, hoisted);
        Start = new Kernel(Layout, [.. states.Select(state => (state.Name, state.Start)), .. hoisted]);
        Observe = new Kernel(Layout, outputs.Select((output, i) => (output.Name, varying[states.Count + i])));
        string[] names = [.. states.Select(state => state.Name)];
        Step = new Kernel(Layout, model.Kind == ModelKind.Map ? names.Zip(varying) : []);
        Solver =
            model.Kind == ModelKind.Ode
                ? new OdeSolver(new OdeSystem(names, varying[..names.Length], model.Time, setup.Solver), Layout)
                : null;

        UsesTime = ExprGraph.InOrder(model.Expressions).Contains(Model.T);
        TimeRow = Layout.RowOf(Model.T.Name);
        InputRows = [.. setup.PerRun.Concat(setup.PerStep).Select(Layout.RowOf)];
        StateRows = [.. names.Select(Layout.RowOf)];
        RecordedRows = [.. setup.Recorded.Select(Layout.RowOf)];
        SeriesRows =
        [
            .. setup.Series.Select(each =>
                (Layout.RowOf($"@since {each.Name}"), Layout.RowOf($"@level {each.Name}"), Layout.RowOf($"@slope {each.Name}"))
            ),
        ];
    }

    public ModelSetup Setup { get; }

    /// <summary>The model's output times.</summary>
    public double[] Times { get; }

    public FrameLayout Layout { get; }

    public Kernel Start { get; }

    public Kernel Step { get; }

    public Kernel Observe { get; }

    public OdeSolver? Solver { get; }

    public bool UsesTime { get; }

    public int TimeRow { get; }

    public int[] InputRows { get; }

    public int[] StateRows { get; }

    public int[] RecordedRows { get; }

    public (int Since, int Level, int Slope)[] SeriesRows { get; }

    // Terms that stay the same through a run move to rows that the start fills.
    private Expr[] Hoist(Expr[] roots, List<(string, Expr)> hoisted)
    {
        var changing = ExprGraph.Depending(roots, name => !Setup.PerRun.Contains(name));
        var rows = new Dictionary<Expr, Expr>();
        foreach (var term in ExprGraph.InOrder(roots).Where(changing.Contains).SelectMany(term => term.Args).Concat(roots))
        {
            if (term.Args.Length > 0 && !changing.Contains(term) && rows.TryAdd(term, Expr.Variable($"@hoisted {rows.Count}")))
            {
                hoisted.Add((rows[term].Name, term));
            }
        }

        return ExprGraph.Replace(roots, rows.GetValueOrDefault);
    }
}
