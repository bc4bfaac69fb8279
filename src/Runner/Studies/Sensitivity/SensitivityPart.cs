using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;

namespace Salmon.Runner.Studies.Sensitivity;

/// <summary>What some successive chunks found: whole cells, or else the sums of <paramref name="OpenRuns"/> base runs of one.</summary>
/// <param name="Cells">For each cell, six numbers for each variable, time and parameter: both indices with their intervals.</param>
internal sealed record SensitivityPart(double[][] Cells, long OpenRuns, SobolSums[] Open, FailureCount[] Failures)
{
    public SensitivityPart Join(SensitivityPart later) =>
        new(
            [.. Cells, .. later.Cells],
            OpenRuns + later.OpenRuns,
            [.. Open.Zip(later.Open, (a, b) => a.Pool(b))],
            FailureCount.Pool(Failures, later.Failures)
        );

    /// <summary>Turns the sums into indices if they have all the cell's runs.</summary>
    public SensitivityPart Closed(long runsInCell, int parameters) =>
        OpenRuns < runsInCell
            ? this
            : new(
                [
                    [.. Open.SelectMany(sums => Enumerable.Range(0, parameters).Select(sums.Indices)).SelectMany(Numbers)],
                ],
                0,
                [],
                Failures
            );

    private static double[] Numbers((SobolIndex First, SobolIndex Total) pair) =>
        [pair.First.Estimate, pair.First.Low, pair.First.High, pair.Total.Estimate, pair.Total.Low, pair.Total.High];
}
