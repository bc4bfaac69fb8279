namespace Salmon.Estimation.Experiments;

/// <param name="Scenarios">If there are any, the values only number them.</param>
internal sealed record GridAxis(string Name, double[] Values, ScenarioSet? Scenarios = null)
{
    public const string ScenarioKey = "scenario";

    public static GridAxis Of(ScenarioSet scenarios) => new(ScenarioKey, [.. scenarios.Labels.Select((_, i) => (double)i)], scenarios);
}

/// <summary>Named cases that each set several parameters.</summary>
/// <param name="Values">For each parameter, its value in each scenario; NaN where the scenario leaves it alone.</param>
internal sealed record ScenarioSet(string[] Labels, string[] Parameters, double[][] Values);

/// <summary>Every combination of the axes' values, within each group of a fit's draws. The last axis varies fastest.</summary>
internal sealed class Grid
{
    private readonly int[] strides;

    public Grid(IReadOnlyList<GridAxis> axes, int groups = 1)
    {
        Axes = axes;
        Scenarios = axes.Select(axis => axis.Scenarios).FirstOrDefault(set => set is not null);
        strides = new int[axes.Count];
        CellsInGroup = 1;
        for (int axis = axes.Count - 1; axis >= 0; axis--)
        {
            strides[axis] = CellsInGroup;
            CellsInGroup *= axes[axis].Values.Length;
        }

        Cells = groups * CellsInGroup;
    }

    public IReadOnlyList<GridAxis> Axes { get; }

    public ScenarioSet? Scenarios { get; }

    public int Cells { get; }

    public int CellsInGroup { get; }

    public int GroupOf(int cell) => cell / CellsInGroup;

    public double ValueOf(int cell, int axis) => Axes[axis].Values[PositionOf(cell, axis)];

    public int PositionOf(int cell, int axis) => cell / strides[axis] % Axes[axis].Values.Length;

    /// <summary>The cell of a group that has the given position on each axis.</summary>
    public int CellAt(int group, Func<int, int> positionOnAxis)
    {
        int cell = group * CellsInGroup;
        for (int axis = 0; axis < strides.Length; axis++)
        {
            cell += strides[axis] * positionOnAxis(axis);
        }

        return cell;
    }
}
