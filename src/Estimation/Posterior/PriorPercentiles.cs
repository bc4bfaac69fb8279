using System.Runtime.CompilerServices;
using Salmon.Estimation.Problem;
using Salmon.Models.Language;

namespace Salmon.Estimation.Posterior;

/// <summary>The percentiles of each proper prior that depends on no other unknown, to set beside its posterior.</summary>
internal static class PriorPercentiles
{
    private const int MostPriors = 60;

    private static readonly double[] Levels = [.. Enumerable.Range(1, 99).Select(percent => percent / 100.0)];

    // The groups of a fit mostly share their unknowns.
    private static readonly ConditionalWeakTable<Unknown, double[]> Known = [];

    public static IEnumerable<(string Name, double Level, double Value)> Of(Unknown[] unknowns) =>
        from unknown in unknowns
            .Where(each => !each.IsEndless)
            .OrderBy(each => ElementName.Of(each.Name).Labels.Length > 0)
            .Take(MostPriors)
        from point in Levels.Zip(Known.GetValue(unknown, each => Array.ConvertAll(Levels, each.PriorQuantile)))
        select (unknown.Name, point.First, point.Second);
}
