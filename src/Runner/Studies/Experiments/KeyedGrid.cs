using Salmon.Estimation.Experiments;
using Salmon.Models.Input;
using Salmon.Runner.Binding;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Experiments;

/// <summary>A job's grid, with the key columns and the words that name its cells.</summary>
/// <param name="GroupKeys">The keys of a fit whose draws are used, with a row for each group.</param>
internal sealed record KeyedGrid(Grid Grid, IReadOnlyList<Column> GroupKeys, IReadOnlyList<string> LogAxes)
{
    public int Cells => Grid.Cells;

    public int Groups => Grid.Cells / Grid.CellsInGroup;

    public string[] Names => [.. GroupKeys.Select(key => key.Name), .. Grid.Axes.Select(axis => axis.Name)];

    public static KeyedGrid Read(JobModel model, IReadOnlyList<Column>? groupKeys = null, ScenarioSet? scenarios = null)
    {
        var settings = model.Settings.OfType<AxisSetting>().ToList();
        var axes = settings.ConvertAll(axis => new GridAxis(axis.Name, axis.Values));
        if (scenarios is not null)
        {
            axes.Insert(0, GridAxis.Of(scenarios));
        }

        int groups = groupKeys is [var key, ..] ? key.Count() : 1;
        double cells = axes.Aggregate((double)groups, (product, axis) => product * axis.Values.Length);
        if (cells > Limits.GridCells)
        {
            throw new InputException(
                settings.Count > 0 ? settings[^1].Source.Place : model.Program.Syntax.Start,
                $"the grid has {cells:N0} cells, and the limit is {Limits.GridCells:N0}.",
                "Use fewer points, or draw some of these parameters at random."
            );
        }

        return new KeyedGrid(new Grid(axes, groups), groupKeys ?? [], [.. settings.Where(axis => axis.IsLog).Select(axis => axis.Name)]);
    }

    /// <summary>The key columns for rows that lie in the given cells.</summary>
    public IEnumerable<Column> Columns(int[] cells)
    {
        Column OfAxis(GridAxis axis, int index) =>
            axis.Scenarios is { } scenarios
                ? Column.Text(axis.Name, Array.ConvertAll(cells, cell => scenarios.Labels[Grid.PositionOf(cell, index)]))
                : Column.Number(axis.Name, Array.ConvertAll(cells, cell => Grid.ValueOf(cell, index)));

        var ofGroups = GroupKeys.Select(key => key.Take(cells.Select(Grid.GroupOf)));
        return ofGroups.Concat(Grid.Axes.Select(OfAxis)).Select(column => column.UserNamed());
    }

    public string[] Labels(int cell)
    {
        string OfAxis(GridAxis axis, int index) =>
            axis.Scenarios?.Labels[Grid.PositionOf(cell, index)] ?? Words.Number(Grid.ValueOf(cell, index), 6);

        return [.. GroupKeys.Select(key => key.TextAt(Grid.GroupOf(cell)) ?? ""), .. Grid.Axes.Select(OfAxis)];
    }

    /// <summary>"B = 0.5, h = 0.01".</summary>
    /// <param name="except">The number of an axis to leave out.</param>
    public string Describe(int cell, int? except = null)
    {
        int? scenarioKey = Grid.Axes is [{ Scenarios: not null }, ..] ? GroupKeys.Count : null;
        string[] names = Names;
        var parts = Labels(cell).Select((label, key) => key == scenarioKey ? $"\"{label}\"" : $"{names[key]} = {label}");
        return string.Join(", ", parts.Where((_, key) => key != GroupKeys.Count + except));
    }

    /// <summary>" for each of 441 combinations of B and h", or nothing if there is no grid.</summary>
    public string ForEach() =>
        Names.Length switch
        {
            0 => "",
            1 when Grid.Scenarios is not null => $" for each of {Words.Count(Cells, "scenario")}",
            1 => $" for each of {Words.Count(Cells, "value")} of {Names[0]}",
            _ => $" for each of {Words.Count(Cells, "combination")} of {Words.List(Names)}",
        };

    /// <summary>All the cells if they are few, or else a coarse lattice of them that includes the corners.</summary>
    public int[] Sample(int most)
    {
        int[] lengths = [Groups, .. Grid.Axes.Select(axis => axis.Values.Length)];
        int[] counts = Array.ConvertAll(lengths, length => Math.Min(length, most));
        while (counts.Aggregate(1.0, (cells, count) => cells * count) > most)
        {
            counts[Array.LastIndexOf(counts, counts.Max())]--;
        }

        int[] sample = [0];
        foreach (var (length, count) in lengths.Zip(counts))
        {
            sample = [.. sample.SelectMany(cell => Spaced.Indices(length, count).Select(index => (cell * length) + index))];
        }

        return sample;
    }
}

internal static class Spaced
{
    /// <summary>Evenly spaced places with both ends; or the last, if there is room for only one.</summary>
    public static int[] Indices(int count, int most)
    {
        if (count <= most)
        {
            return [.. Enumerable.Range(0, count)];
        }

        return most == 1 ? [count - 1] : [.. Enumerable.Range(0, most).Select(i => (int)Math.Round(i * (count - 1.0) / (most - 1)))];
    }
}
