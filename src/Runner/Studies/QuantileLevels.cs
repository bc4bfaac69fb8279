using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies;

/// <summary>The quantiles that a study reports, and their column names.</summary>
internal static class QuantileLevels
{
    private static readonly double[] Standard = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975];

    /// <summary>The standard levels and the job's <c>quantiles</c>, in rising order.</summary>
    public static double[] Read(Job job)
    {
        var extra = job["quantiles"]?.AsList() ?? [];
        if (extra.FirstOrDefault(level => level.AsNumber() is < 1e-9 or > 1 - 1e-9) is { } bad)
        {
            throw bad.Error($"a quantile must be between 0 and 1, but one is {bad.Shown}.", "Write 0.99 for the 99th percentile.");
        }

        return [.. Standard.Concat(extra.Select(level => level.AsNumber())).DistinctBy(NameOf).Order()];
    }

    /// <summary>The digits after the point, at least two: 0.5 is q50 and 0.001 is q001.</summary>
    public static string NameOf(double level) => "q" + level.ToString("0.00##########")[2..];
}
