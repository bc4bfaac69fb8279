using Salmon.Estimation.Experiments;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>The cells that differ only along one axis, in its rising order.</summary>
/// <param name="Others">What the other keys are; empty if there are none.</param>
internal sealed record GridLine(string Others, int[] Cells, AxisCurve Axis)
{
    /// <summary>Null if no axis has enough values to draw a line through.</summary>
    public static int? FinestAxis(Grid grid)
    {
        const int FewestValues = 3;
        var axes = grid.Axes.Index().Where(each => each.Item.Scenarios is null && each.Item.Values.Length >= FewestValues);
        return axes.OrderByDescending(each => each.Item.Values.Length).Select(each => (int?)each.Index).FirstOrDefault();
    }

    public static int CountAlong(Grid grid, int axis) => grid.Cells / grid.Axes[axis].Values.Length;

    /// <summary>All the lines along an axis, or if they are many, some from across the grid.</summary>
    public static List<GridLine> Along(KeyedGrid keyed, int axis, int most)
    {
        var grid = keyed.Grid;
        var along = grid.Axes[axis];
        int[] rising = [.. Enumerable.Range(0, along.Values.Length).OrderBy(position => along.Values[position])];
        var curve = new AxisCurve(
            Array.ConvertAll(rising, position => along.Values[position]),
            keyed.LogAxes.Contains(along.Name)
        );
        int[] starts = [.. Enumerable.Range(0, grid.Cells).Where(cell => grid.PositionOf(cell, axis) == 0)];
        GridLine From(int start)
        {
            int CellAt(int position) =>
                grid.CellAt(grid.GroupOf(start), other => other == axis ? position : grid.PositionOf(start, other));
            return new GridLine(keyed.Describe(start, except: axis), Array.ConvertAll(rising, CellAt), curve);
        }

        return [.. Spaced.Indices(starts.Length, most).Select(index => From(starts[index]))];
    }
}

/// <summary>Reads places off a curve that is known at some rising values of an axis, and taken as straight between them.</summary>
internal sealed record AxisCurve(double[] Places, bool IsLog = false)
{
    /// <summary>Each place where the curve passes a level. A gap in the curve is not crossed.</summary>
    public List<double> Crossings(double[] heights, double level)
    {
        var found = new List<double>();
        for (int i = 1; i < heights.Length; i++)
        {
            if (double.IsFinite(heights[i - 1] + heights[i]) && (heights[i - 1] >= level) != (heights[i] >= level))
            {
                found.Add(Between(i - 1, i, heights, level));
            }
        }

        return found;
    }

    /// <summary>The stretch about a curve's peak that is at or above a level; null if the peak is below it.</summary>
    public AxisRange? AroundPeak(double[] heights, double level)
    {
        int first = PeakOf(heights);
        int last = first;
        if (!(heights[first] >= level))
        {
            return null;
        }

        while (first > 0 && heights[first - 1] >= level)
        {
            first--;
        }

        while (last < heights.Length - 1 && heights[last + 1] >= level)
        {
            last++;
        }

        bool isOpenBelow = first == 0 || double.IsNaN(heights[first - 1]);
        bool isOpenAbove = last == heights.Length - 1 || double.IsNaN(heights[last + 1]);
        return new AxisRange(
            isOpenBelow ? Places[first] : Between(first - 1, first, heights, level),
            isOpenAbove ? Places[last] : Between(last, last + 1, heights, level),
            isOpenBelow,
            isOpenAbove
        );
    }

    public static int PeakOf(double[] heights) =>
        Enumerable.Range(0, heights.Length).MaxBy(i => double.IsNaN(heights[i]) ? double.NegativeInfinity : heights[i]);

    private double Between(int left, int right, double[] heights, double level)
    {
        double share = (level - heights[left]) / (heights[right] - heights[left]);
        return IsLog
            ? Places[left] * Portable.Pow(Places[right] / Places[left], share)
            : Places[left] + (share * (Places[right] - Places[left]));
    }
}

/// <summary>An open end is only where the grid stops.</summary>
internal sealed record AxisRange(double Low, double High, bool IsOpenBelow, bool IsOpenAbove)
{
    public bool IsOpen => IsOpenBelow || IsOpenAbove;

    public override string ToString()
    {
        int digits = Math.Max(3, Words.DigitsFor(Low, High) - 1);
        string low = Words.Number(Low, digits) + (IsOpenBelow ? " or less" : "");
        return $"{low} to {Words.Number(High, digits)}{(IsOpenAbove ? " or more" : "")}";
    }
}
