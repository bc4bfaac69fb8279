using Salmon.Estimation.Experiments;
using Salmon.Models.Kernels;
using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Stability;

/// <summary>
/// Runs an ODE from its start until it stops moving. Where equilibria form a line, as after an epidemic, nothing else can
/// tell which of them the model reaches. Threads can share it.
/// </summary>
internal sealed class RestFinder
{
    private const double HorizonInRuns = 1e6;
    private const double Still = 1e-7;
    private const double Negligible = 1e-12;

    private static readonly SolverOptions Precise = new(Rtol: 1e-9, Atol: 1e-18, MaxSteps: 100_000);

    private readonly FrameLayout layout = new(1);
    private readonly Grid grid;
    private readonly string[] names;
    private readonly double horizon;
    private readonly OdeSolver solver;

    public RestFinder(Dynamics dynamics, Grid grid)
    {
        this.grid = grid;
        names = dynamics.Names;
        horizon = HorizonInRuns * (dynamics.Time.To - dynamics.Time.From);
        solver = new OdeSolver(dynamics.AsOde with { Time = new(0, horizon, horizon), Options = Precise }, layout);
        foreach (var axis in grid.Axes)
        {
            layout.RowOf(axis.Name);
        }
    }

    /// <summary>Null if it does not come to rest.</summary>
    public double[]? Find(int cell, double[] start)
    {
        var frame = layout.CreateFrame();
        foreach (var (i, axis) in grid.Axes.Index())
        {
            frame[axis.Name].Fill(grid.ValueOf(cell, i));
        }

        foreach (var (i, name) in names.Index())
        {
            frame[name].Fill(start[i]);
        }

        frame[Model.T.Name].Clear();
        solver.Start(frame, 1);
        double floor = Negligible * start.Max(Math.Abs);
        double[] At(double time)
        {
            solver.Advance(frame, 1, time, out _);
            return Array.ConvertAll(names, name => Math.Abs(frame[name][0]) < floor ? 0 : frame[name][0]);
        }

        double[] halfway = At(horizon / 2);
        double[] end = At(horizon);
        return solver.FailureOf(frame, 0) is null && RootFinder.AreClose(halfway, end, Still, 0) ? end : null;
    }
}
