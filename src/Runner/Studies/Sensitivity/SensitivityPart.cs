using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;

namespace Salmon.Runner.Studies.Sensitivity;

/// <summary>
/// What some successive chunks found: whole cells, or else the sums of <paramref name="OpenRuns"/> base runs of one.
/// </summary>
/// <param name="Cells">For each cell, six numbers for each variable, time and input: both indices with their intervals.</param>
/// <param name="LostSlots">The variables and times whose variance was lost in the solver's error, in any of those cells.</param>
internal sealed record SensitivityPart(double[][] Cells, int[] LostSlots, long OpenRuns, SobolSums[] Open, FailureCount[] Failures)
{
    public const int NumbersForInput = 6;

    public SensitivityPart Join(SensitivityPart later) =>
        new(
            [.. Cells, .. later.Cells],
            [.. LostSlots.Union(later.LostSlots)],
            OpenRuns + later.OpenRuns,
            [.. Open.Zip(later.Open, (a, b) => a.Pool(b))],
            FailureCount.Pool(Failures, later.Failures)
        );

    /// <summary>Turns the sums into indices if they have all the cell's runs.</summary>
    public SensitivityPart Closed(SobolPlan plan)
    {
        if (OpenRuns < plan.Runs)
        {
            return this;
        }

        double[] numbers = new double[Open.Length * plan.Inputs * NumbersForInput];
        for (int row = 0; row < Open.Length * plan.Inputs; row++)
        {
            var (first, total) = Open[row / plan.Inputs].Indices(row % plan.Inputs);
            ReadOnlySpan<double> six = [first.Estimate, first.Low, first.High, total.Estimate, total.Low, total.High];
            six.CopyTo(numbers.AsSpan(row * NumbersForInput));
        }

        int[] lost = [.. Enumerable.Range(0, Open.Length).Where(slot => Open[slot].IsLostInSolverError())];
        return new SensitivityPart([numbers], lost, 0, [], Failures);
    }
}
