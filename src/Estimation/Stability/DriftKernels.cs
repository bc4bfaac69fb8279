using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Stability;

/// <summary>A system's drift (its rates, or a map's change in one step), which is zero at an equilibrium, with its Jacobian.</summary>
internal sealed class DriftKernels
{
    public const int Lanes = 128;

    public DriftKernels(Dynamics dynamics, Grid grid)
    {
        Dynamics = dynamics;
        Grid = grid;
        Layout = new FrameLayout(Lanes);
        Starts = new SearchStarts(dynamics);
        Expr[] drifts = [.. dynamics.States.Select(state => dynamics.IsMap ? state.Change - Expr.Variable(state.Name) : state.Change)];
        Expr[][] columns = [.. dynamics.Names.Select(name => Derivative.Of(drifts, name))];
        int n = drifts.Length;
        Expr[] values = [.. drifts, .. TermSizes.Of(drifts), .. Enumerable.Range(0, n * n).Select(i => columns[i % n][i / n])];
        string[] names = [.. values.Select((value, i) => value.Is(0) ? "@zero" : $"@value {i}")];
        string[] shown = [.. dynamics.Shown.Select(output => $"@shown {output.Name}")];
        Start = new Kernel(Layout, dynamics.States.Select(state => (state.Name, state.Start)));
        Evaluate = new Kernel(Layout, names.Zip(values).DistinctBy(assignment => assignment.First));
        Show = new Kernel(Layout, shown.Zip(dynamics.Shown, (name, output) => (name, output.Value)));
        ValueRows = Array.ConvertAll(names, Layout.RowOf);
        ShownRows = Array.ConvertAll(shown, Layout.RowOf);
        StateRows = Array.ConvertAll(dynamics.Names, Layout.RowOf);
        AxisRows = [.. grid.Axes.Select(axis => Layout.RowOf(axis.Name))];
    }

    public Dynamics Dynamics { get; }

    public Grid Grid { get; }

    public FrameLayout Layout { get; }

    public SearchStarts Starts { get; }

    public Kernel Start { get; }

    public Kernel Evaluate { get; }

    public Kernel Show { get; }

    public int[] StateRows { get; }

    public int[] AxisRows { get; }

    public int[] ShownRows { get; }

    /// <summary>The drifts, then the sizes of their terms, then the Jacobian by rows.</summary>
    public int[] ValueRows { get; }
}
