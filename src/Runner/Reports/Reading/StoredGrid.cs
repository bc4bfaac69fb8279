using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Reports.Reading;

/// <summary>The shape of a study's keys, and which of its cells a report has room to draw.</summary>
internal sealed class StoredGrid
{
    private const int MostGroups = 48;

    // A scenario takes only a dot or a row of a chart, and the one left out might be the best.
    private const int MostScenarios = 200;

    private readonly GridKey[] keys;
    private readonly List<object[]> groups = [];
    private readonly int[] groupKeys;
    private readonly int groupCount;
    private readonly double[][] keptOfAxes;

    public StoredGrid(Source source, string table)
    {
        bool IsAxis(string name) =>
            source.Manifest.Details["axes"] is null
                ? source.Manifest.Job["parameters"]?[name] is not null
                : source.Detail("axes").Contains(name);

        // A fit's group may have the name of an axis, and the axes come last.
        var names = source.Manifest.Keys;
        keys = [.. names.Select((name, i) => new GridKey(i, name, IsAxis(name) && !names.Skip(i + 1).Contains(name)))];
        groupKeys = [.. keys.Where(key => !key.IsAxis).Select(key => key.Index)];
        HashSet<string> seen = [];
        int groupLimit = source.Manifest.Job["scenarios"] is null ? MostGroups : MostScenarios;
        source.Scan(table, cell =>
        {
            Array.ForEach(keys, key => key.Values.Add(cell[key.Index]));
            if (
                groupKeys.Length > 0
                && seen.Add(string.Join('\0', groupKeys.Select(key => cell[key])))
                && groups.Count < groupLimit
            )
            {
                groups.Add(cell);
            }
        });
        groupCount = Math.Max(1, seen.Count);
        Axes = [.. keys.Where(key => key.IsAxis && key.Values.Count > 1).OrderByDescending(key => key.Values.Count)];
        Cells = Axes.Aggregate((double)groupCount, (cells, axis) => cells * axis.Values.Count);
        IsPlane = Axes is [_, { Values.Count: > 6 }, ..];
        int[] room = IsPlane ? [128, 128, 3, 2] : [Axes.Length == 1 ? 1001 : 501, 6, 3, 2];
        for (int i = 0; i < Axes.Length; i++)
        {
            Axes[i].Keep(Cells <= MostGroups ? MostGroups : room.ElementAtOrDefault(i));
        }

        keptOfAxes = Array.ConvertAll(Axes, axis => axis.Kept);
        int mostGroups = Math.Clamp(65_536 / Axes.Aggregate(1, (cells, axis) => cells * axis.Kept.Length), 1, groupLimit);
        groups = [.. groups.Take(mostGroups)];
    }

    /// <summary>The grid parameters that vary, the finest first.</summary>
    public GridKey[] Axes { get; }

    public double Cells { get; }

    /// <summary>Two axes are fine enough for a heat map.</summary>
    public bool IsPlane { get; }

    /// <summary>The keys that vary, except these axes.</summary>
    public int[] Others(params GridKey[] drawn) =>
        [.. keys.Where(key => key.Values.Count > 1 && !drawn.Contains(key)).Select(key => key.Index)];

    /// <summary>Says what was too much to draw, if anything was.</summary>
    public string Omissions =>
        Axes.Where(axis => axis.Kept.Length < axis.Values.Count)
            .Select(axis => $"{axis.Kept.Length} of the {axis.Values.Count:N0} values of {axis.Name}")
            .Concat(
                groups.Count > 0 && groups.Count < groupCount ? [$"the first {groups.Count} of {groupCount:N0} groups"] : []
            )
            .ToList()
            is [_, ..] parts
            ? $" Drawn from {Words.List(parts)}; the tables hold all."
            : "";

    public bool Keeps(object[] cell) =>
        IsAmong(keptOfAxes, cell) && (groups.Count == groupCount || groups.Count == 0 || groups.Exists(group => IsOf(group, cell)));

    /// <summary>Whether a table that lists its groups in the same order has no more cells to draw after this one.</summary>
    public bool IsPast(object[] cell) => Axes.Length == 0 && !Keeps(cell);

    /// <summary>Picks out a handful of kept cells from across the grid: all of them if there are few.</summary>
    public Func<object[], bool> Handful()
    {
        int[] roomOnLargeGrid = Axes.Length == 1 ? [5] : [3, 2];
        int[] room = Cells <= Palette.Count ? [8, 8, 8] : roomOnLargeGrid;
        double[][] values = [.. Axes.Select((axis, i) => GridKey.Spread(axis.Kept, room.ElementAtOrDefault(i)))];
        var some = groups.Take(Cells <= Palette.Count || Axes.Length == 0 ? MostGroups : 4).ToList();
        return cell => IsAmong(values, cell) && (some.Count == 0 || some.Exists(group => IsOf(group, cell)));
    }

    private bool IsAmong(double[][] valuesOfAxes, object[] cell)
    {
        for (int i = 0; i < Axes.Length; i++)
        {
            if (Array.BinarySearch(valuesOfAxes[i], (double)cell[Axes[i].Index]) < 0)
            {
                return false;
            }
        }

        return true;
    }

    private bool IsOf(object[] group, object[] cell) => Array.TrueForAll(groupKeys, key => group[key].Equals(cell[key]));
}

/// <param name="IsAxis">A grid parameter, not a column that names groups.</param>
internal sealed record GridKey(int Index, string Name, bool IsAxis)
{
    public HashSet<object> Values { get; } = [];

    /// <summary>The values that are drawn, rising.</summary>
    public double[] Kept { get; private set; } = [];

    /// <summary>The values are nearer to even ratios than to even steps.</summary>
    public bool IsLog =>
        Kept is [> 0 and var low, _, .., var high]
        && high >= 10 * low
        && Kept[(Kept.Length - 1) / 2] < Math.Sqrt(Math.Sqrt(low * high) * (low + high) / 2)
        && Kept[1] - low < (high - Kept[^2]) / 3;

    /// <summary>Evenly through the list, with both ends; or the middle one, if there is room for no more.</summary>
    public static double[] Spread(double[] values, int most)
    {
        if (values.Length <= most)
        {
            return values;
        }

        double At(int place) => values[(int)Math.Round(place * (values.Length - 1.0) / (most - 1))];
        return most < 2 ? [values[values.Length / 2]] : [.. Enumerable.Range(0, most).Select(At)];
    }

    public void Keep(int most)
    {
        double[] all = [.. Values.Cast<double>()];
        Array.Sort(all);

        // A whole stride keeps the cells of a heat map the same width.
        int stride = most < 100 ? 1 : (all.Length + most - 1) / most;
        Kept = stride == 1 ? Spread(all, most) : [.. all.Where((_, i) => i % stride == 0)];
    }
}
