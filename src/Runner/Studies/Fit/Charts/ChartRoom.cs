using Salmon.Runner.Reports.Charts;

namespace Salmon.Runner.Studies.Fit;

/// <summary>How a section divides its room among charts, and a chart among its values.</summary>
internal static class ChartRoom
{
    /// <summary>A section with more charts than this draws them small.</summary>
    public const int MostLarge = 6;

    // A band may run this far above the highest estimate or datum, as a share of their range, before it is cut off.
    private const double Headroom = 1;

    /// <summary>As many whole lists as there is room for. If there is none, the first few of each.</summary>
    public static List<T> SharedAmong<T>(IReadOnlyList<List<T>> lists, int room)
    {
        if (lists.Count > 0 && lists[0].Count <= room)
        {
            return [.. lists.TakeWhile((_, last) => lists.Take(last + 1).Sum(list => list.Count) <= room).SelectMany(list => list)];
        }

        int each = 1;
        while (each < room && lists.Sum(list => Math.Min(list.Count, each + 1)) <= room)
        {
            each++;
        }

        return [.. lists.SelectMany(list => list.Take(each)).Take(room)];
    }

    /// <summary>A scale for estimates with bands, on which one wild end of a band does not flatten the rest.</summary>
    public static Scale ScaleFor(string title, IEnumerable<double> centres, IEnumerable<double> highs, Spacing spacing = Spacing.Auto)
    {
        double[] values = [.. centres.Where(double.IsFinite).DefaultIfEmpty(0)];
        double[] ends = [.. highs.Where(double.IsFinite).Order().DefaultIfEmpty(0)];
        double top = Math.Max(values.Max(), ends[ends.Length / 2]);
        return new Scale(title, spacing) { Ceiling = top + (Headroom * (top - values.Min())) };
    }

    public static double DotRadius(int count, bool isSmall) =>
        count switch
        {
            > 2000 => 0.9,
            > 150 => 1.7,
            _ => isSmall ? 2.3 : 3,
        };

    /// <summary>The colours of a few classes are distinct, and those of many follow a ramp.</summary>
    public static OxyPlot.OxyColor ColourOf(int index, int count) =>
        count <= Palette.Count ? Palette.Of(index) : Palette.Ramp(index / (count - 1.0));
}
