using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Stability;

/// <summary>A system's drift (its rates, or a map's change in one step), which is zero at an equilibrium, with its Jacobian.</summary>
internal sealed class DriftKernels
{
    public const int Lanes = 128;

    public DriftKernels(Dynamics dynamics, Grid grid)
    {
        (Dynamics, Grid, Layout) = (dynamics, grid, new FrameLayout(Lanes));
        Expr[] drifts = [.. dynamics.States.Select(state => dynamics.IsMap ? state.Change - Expr.Variable(state.Name) : state.Change)];
        Expr[][] columns = [.. dynamics.Names.Select(name => Derivative.Of(drifts, name))];
        int n = drifts.Length;
        Expr[] values = [.. drifts, .. TermSizes(drifts), .. Enumerable.Range(0, n * n).Select(i => columns[i % n][i / n])];
        string[] names = [.. values.Select((value, i) => value.Is(0) ? "@zero" : $"@value {i}")];
        Start = new Kernel(Layout, dynamics.States.Select(state => (state.Name, state.Start)));
        Evaluate = new Kernel(Layout, names.Zip(values).DistinctBy(assignment => assignment.First));
        ValueRows = Array.ConvertAll(names, Layout.RowOf);
        StateRows = Array.ConvertAll(dynamics.Names, Layout.RowOf);
        AxisRows = [.. grid.Axes.Select(axis => Layout.RowOf(axis.Name))];
    }

    public Dynamics Dynamics { get; }

    public Grid Grid { get; }

    public FrameLayout Layout { get; }

    public Kernel Start { get; }

    public Kernel Evaluate { get; }

    public int[] StateRows { get; }

    public int[] AxisRows { get; }

    /// <summary>The drifts, then the sizes of their terms, then the Jacobian by rows.</summary>
    public int[] ValueRows { get; }

    // What each would be if nothing in it cancelled, which is the scale of its rounding error.
    private static Expr[] TermSizes(Expr[] drifts) => ExprGraph.Fold<Expr>(drifts, (node, sizes) => node.Op switch
            {
                Op.Add or Op.Subtract => sizes[0] + sizes[1],
                Op.Multiply => sizes[0] * sizes[1],
                Op.Divide => sizes[0] / Expr.Abs(node.Args[1]),
                Op.Negate => sizes[0],
                Op.If => Expr.If(node.Args[0], sizes[1], sizes[2]),
                _ => Expr.Abs(node),
            });
}
