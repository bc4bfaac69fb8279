using Salmon.Estimation.Experiments;
using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Estimation.Stability;

/// <param name="Period">0 if the orbit does not repeat.</param>
/// <param name="Orbit">Points by time, then state: one cycle if it repeats, and none if it diverged.</param>
internal sealed record Attractor(double Lyapunov, int Period, double[] Orbit);

/// <summary>Follows a map from its starting state, one grid cell in each lane, carrying a tangent vector whose growth is the Lyapunov exponent.</summary>
internal sealed class AttractorFinder
{
    public const int Lanes = 32,
        LongestPeriod = 64;

    /// <summary>A multiple of all the short periods, so that their cycles are averaged whole.</summary>
    public const int MeasuredSteps = 20_160;

    private readonly FrameLayout layout = new(Lanes);
    private readonly Grid grid;
    private readonly Kernel start,
        step;
    private readonly int[] stateRows,
        axisRows;
    private readonly int growthRow,
        transient,
        points;

    public AttractorFinder(Dynamics dynamics, Grid grid, int transient, int points)
    {
        (this.grid, this.transient, this.points) = (grid, transient, points);
        string[] names = dynamics.Names,
            tangents = [.. names.Select(name => $"@tangent {name}")];
        Expr[] first = [.. names.Select((_, i) => (Expr)Math.Sqrt(1 + (i * Math.E)))];
        Expr[] carried = Derivative.Along(dynamics.Changes, name => names.Contains(name) ? Expr.Variable($"@tangent {name}") : 0);
        var (length, growth) = (Expr.Sum(carried.Select(Magnitude)), Expr.Variable("@growth"));
        var isUsable = And(Below(0, length), IsFinite(length));
        start = new Kernel(layout, [.. dynamics.States.Select(state => (state.Name, state.Start)), .. tangents.Zip(first)]);
        step = new Kernel(
            layout,
            [
                .. names.Zip(dynamics.Changes),
                .. tangents.Select((name, i) => (name, Select(isUsable, carried[i] / length, first[i]))),
                (growth.Name, growth + Expr.Log(length)),
            ]
        );
        (stateRows, growthRow) = (Array.ConvertAll(names, layout.RowOf), layout.RowOf(growth.Name));
        axisRows = [.. grid.Axes.Select(axis => layout.RowOf(axis.Name))];
    }

    /// <summary>For up to <see cref="Lanes"/> successive cells.</summary>
    public Attractor[] Find(int firstCell, int cells)
    {
        var frame = layout.CreateFrame();
        for (int i = 0; i < axisRows.Length * Lanes; i++)
        {
            frame[axisRows[i / Lanes]][i % Lanes] = grid.ValueOf(firstCell + Math.Min(i % Lanes, cells - 1), i / Lanes);
        }

        start.Run(frame, cells);
        double[][] starts = [.. Enumerable.Range(0, cells).Select(lane => Array.ConvertAll(stateRows, row => frame[row][lane]))];
        Advance(frame, cells, transient);
        frame[growthRow].Clear();
        Advance(frame, cells, MeasuredSteps);
        double[] growth = [.. frame[growthRow]];
        (int n, int recorded) = (stateRows.Length, Math.Max(points, 3 * LongestPeriod));
        double[][] orbits = [.. starts.Select(_ => new double[recorded * n])];
        for (int time = 0; time < recorded; time++, step.Run(frame, cells))
        {
            for (int i = 0; i < cells * n; i++)
            {
                orbits[i / n][(time * n) + (i % n)] = frame[stateRows[i % n]][i / n];
            }
        }

        return [.. orbits.Select((orbit, lane) => Describe(orbit, starts[lane], growth[lane] / MeasuredSteps))];
    }

    private void Advance(Frame frame, int cells, int steps)
    {
        for (int i = 0; i < steps; i++)
        {
            step.Run(frame, cells);
        }
    }

    private Attractor Describe(double[] orbit, double[] startingState, double lyapunov)
    {
        int n = startingState.Length;
        if (!Array.TrueForAll(orbit, double.IsFinite))
        {
            return new Attractor(double.NaN, 0, []);
        }

        // A stock that is still dying away repeats, once it is negligible beside where it began.
        double floor = 1e-12 * startingState.Max(Math.Abs);
        double[] tolerances = [.. startingState.Select((_, state) => floor + (1e-7 * orbit.Where((_, i) => i % n == state).Max(Math.Abs)))];
        int period = Enumerable
            .Range(1, LongestPeriod)
            .FirstOrDefault(lag =>
                Enumerable.Range(0, orbit.Length - (lag * n)).All(i => Math.Abs(orbit[i] - orbit[i + (lag * n)]) <= tolerances[i % n])
            );
        return new Attractor(double.IsFinite(lyapunov) ? lyapunov : double.NaN, period, orbit[..(n * (period > 0 ? period : points))]);
    }
}
