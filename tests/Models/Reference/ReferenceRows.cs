using System.Globalization;

namespace Salmon.Tests.Models;

/// <summary>The tables that make.py writes: a name, and then numbers.</summary>
internal static class ReferenceRows
{
    public static IEnumerable<(string Name, double[] Numbers)> Of(string file) =>
        from line in File.ReadLines(Path.Combine(Scratch.Repository, "tests", "Models", "Reference", file))
        let cells = line.Split(',')
        select (cells[0], Array.ConvertAll(cells[1..], cell => double.Parse(cell, CultureInfo.InvariantCulture)));

    /// <summary>Within a share of the expected size, or of <paramref name="floor"/> if that is larger.</summary>
    public static void AssertNear(double expected, double actual, double share, double floor, string what) =>
        Assert.True(
            actual == expected || Math.Abs(actual - expected) <= share * Math.Max(floor, Math.Abs(expected)),
            $"{what}: {actual}, not {expected}");
}
