using System.Collections.Concurrent;
using Salmon.Estimation.Experiments;

namespace Salmon.Estimation.Stability;

/// <summary>A model's equilibria in each cell of a grid and, for a map, where it goes in the long run. Threads can share it.</summary>
internal sealed class StabilitySearch
{
    private readonly ConcurrentBag<EquilibriumFinder> idle = [];
    private readonly DriftKernels kernels;
    private readonly DriftKernels? thresholds;
    private readonly Lazy<RestFinder> rests;
    private readonly AttractorFinder? attractors;

    /// <param name="transient">Steps that a map takes before its orbit is measured.</param>
    /// <param name="points">The most points of an orbit to keep.</param>
    public StabilitySearch(Dynamics dynamics, Grid grid, int transient, int points)
    {
        kernels = new DriftKernels(dynamics, grid);
        rests = new(() => new RestFinder(dynamics, grid));
        if (dynamics.IsMap)
        {
            attractors = new AttractorFinder(dynamics, grid, transient, points);
        }
        else if (Thresholds.Extend(dynamics) is { } extended)
        {
            thresholds = new DriftKernels(extended, grid);
        }
    }

    /// <summary>For up to <see cref="AttractorFinder.Lanes"/> successive cells.</summary>
    public CellStability[] Find(int firstCell, int count)
    {
        var finder = idle.TryTake(out var spare) ? spare : new EquilibriumFinder(kernels, thresholds, rests);
        var longRun = attractors?.Find(firstCell, count);
        CellStability[] cells = [.. Enumerable.Range(0, count).Select(i => finder.Find(firstCell + i, longRun?[i]))];
        idle.Add(finder);
        return cells;
    }
}
