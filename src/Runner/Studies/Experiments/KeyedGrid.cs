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

    public string[] Names => [.. GroupKeys.Select(key => key.Name), .. Grid.Axes.Select(axis => axis.Name)];

    public static KeyedGrid Read(JobModel model, IReadOnlyList<Column>? groupKeys = null)
    {
        var axes = model.Settings.OfType<AxisSetting>().ToList();
        int groups = groupKeys is [var key, ..] ? key.Count() : 1;
        double cells = axes.Aggregate((double)groups, (product, axis) => product * axis.Values.Length);
        return cells <= Limits.GridCells
            ? new KeyedGrid(
                new Grid([.. axes.Select(axis => new GridAxis(axis.Name, axis.Values))], groups),
                groupKeys ?? [],
                [.. axes.Where(axis => axis.IsLog).Select(axis => axis.Name)]
            )
            : throw axes[^1]
                .Source.Error(
                    $"the grid has {cells:N0} cells, and the limit is {Limits.GridCells:N0}.",
                    "Use fewer points, or draw some of these parameters at random."
                );
    }

    /// <summary>The key columns for rows that lie in the given cells.</summary>
    public IEnumerable<Column> Columns(int[] cells) =>
        GroupKeys
            .Select(key => key.Take(cells.Select(Grid.GroupOf)).UserNamed())
            .Concat(
                Grid.Axes.Select((axis, i) => Column.Number(axis.Name, Array.ConvertAll(cells, cell => Grid.ValueOf(cell, i))).UserNamed())
            );

    public string[] Labels(int cell) =>
        [
            .. GroupKeys.Select(key => key.TextAt(Grid.GroupOf(cell)) ?? ""),
            .. Grid.Axes.Select((_, i) => Words.Number(Grid.ValueOf(cell, i), 6)),
        ];

    /// <summary>"B = 0.5, h = 0.01".</summary>
    public string Describe(int cell) => string.Join(", ", Names.Zip(Labels(cell), (name, label) => $"{name} = {label}"));

    /// <summary>" for each of 441 combinations of B and h", or nothing if there is no grid.</summary>
    public string ForEach() =>
        Names.Length == 0 ? "" : $" for each of {Words.Count(Cells, Names.Length == 1 ? "value" : "combination")} of {Words.List(Names)}";

    /// <summary>All the cells if they are few, or else a coarse lattice of them that includes the corners.</summary>
    public int[] Sample(int most)
    {
        int[] lengths = [Cells / Grid.CellsInGroup, .. Grid.Axes.Select(axis => axis.Values.Length)];
        int[] counts = Array.ConvertAll(lengths, length => Math.Min(length, most));
        while (counts.Aggregate(1.0, (cells, count) => cells * count) > most)
        {
            counts[Array.LastIndexOf(counts, counts.Max())]--;
        }

        return lengths
            .Zip(counts)
            .Aggregate(new int[1], (cells, axis) =>
                [.. cells.SelectMany(cell => Spaced.Indices(axis.First, axis.Second).Select(index => (cell * axis.First) + index))]
            );
    }
}

internal static class Spaced
{
    public static int[] Indices(int count, int most) =>
        count <= most ? [.. Enumerable.Range(0, count)]
        : most == 1 ? [count - 1]
        : [.. Enumerable.Range(0, most).Select(i => (int)Math.Round(i * (count - 1.0) / (most - 1)))];
}
