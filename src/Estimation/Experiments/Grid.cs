namespace Salmon.Estimation.Experiments;

internal sealed record GridAxis(string Name, double[] Values);

/// <summary>Every combination of the axes' values, within each group of a fit's draws. The last axis varies fastest.</summary>
internal sealed class Grid
{
    private readonly int[] strides;

    public Grid(IReadOnlyList<GridAxis> axes, int groups = 1)
    {
        (Axes, strides, CellsInGroup) = (axes, new int[axes.Count], 1);
        for (int axis = axes.Count - 1; axis >= 0; axis--)
        {
            strides[axis] = CellsInGroup;
            CellsInGroup *= axes[axis].Values.Length;
        }

        Cells = groups * CellsInGroup;
    }

    public IReadOnlyList<GridAxis> Axes { get; }

    public int Cells { get; }

    public int CellsInGroup { get; }

    public int GroupOf(int cell) => cell / CellsInGroup;

    public double ValueOf(int cell, int axis) => Axes[axis].Values[PositionOf(cell, axis)];

    public int PositionOf(int cell, int axis) => cell / strides[axis] % Axes[axis].Values.Length;

    /// <summary>The cell of a group that has the given position on each axis.</summary>
    public int CellAt(int group, Func<int, int> positionOnAxis) =>
        (group * CellsInGroup) + Enumerable.Range(0, Axes.Count).Sum(axis => strides[axis] * positionOnAxis(axis));
}
