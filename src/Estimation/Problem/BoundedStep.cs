using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Problem;

/// <summary>
/// Minimises |residuals + columns · step|² + damping · |step|² within bounds and planes, by the active-set method of
/// Nocedal and Wright, "Numerical Optimization", section 16.5; MathNet has none. The step 0 is allowed, and a step is
/// allowed by a plane if its value + gradient · step is not negative.
/// </summary>
internal sealed class BoundedStep(double[][] columns, double[] residuals, double damping, double[] low, double[] high, List<Tangent> planes)
{
    // A move that nears a plane by less than this share of its length runs along it.
    private const double Grazing = 1e-13;

    private readonly double[] step = new double[columns.Length];
    private readonly bool[] isHeld = new bool[columns.Length];
    private readonly List<Tangent> touching = [];

    public double[] Solve()
    {
        for (int j = 0; j < step.Length; j++)
        {
            bool isOnBound = low[j] == 0 || high[j] == 0;
            bool pressesOnIt = isOnBound && (Vectors.Dot(columns[j], residuals) > 0) == (low[j] == 0);
            isHeld[j] = low[j] == high[j] || pressesOnIt;
        }

        // Every round lowers the cost and keeps the step allowed, so stopping early is safe if rounding makes it cycle.
        for (int round = 0; round < 4 * (step.Length + planes.Count); round++)
        {
            if (MoveUntilBlocked(BestMove()) && !ReleaseOne())
            {
                break;
            }
        }

        return step;
    }

    private static double[] Take(double[] values, int[] places)
    {
        var taken = new double[places.Length];
        for (int i = 0; i < places.Length; i++)
        {
            taken[i] = values[places[i]];
        }

        return taken;
    }

    private int[] Free()
    {
        var free = new int[isHeld.AsSpan().Count(false)];
        int found = 0;
        for (int j = 0; j < step.Length; j++)
        {
            if (!isHeld[j])
            {
                free[found++] = j;
            }
        }

        return free;
    }

    private double[][] NormalsIn(int[] free)
    {
        var normals = new double[touching.Count][];
        for (int i = 0; i < normals.Length; i++)
        {
            normals[i] = Take(touching[i].Gradient, free);
        }

        return normals;
    }

    /// <summary>The residuals that a move gives, and below them those that stand for its damping.</summary>
    private double[] Stacked(ReadOnlySpan<double> start, double[] move)
    {
        var stacked = new double[residuals.Length + step.Length];
        start.CopyTo(stacked);
        Vectors.AddProduct(columns, move, stacked);
        Vectors.AddScaled(move, Math.Sqrt(damping), stacked.AsSpan(residuals.Length));
        return stacked;
    }

    /// <summary>Unit moves that span all those which keep to the held bounds and the touching planes.</summary>
    private double[][] Directions()
    {
        int[] free = Free();
        double[][]? along = touching.Count > 0 ? Factorisations.Complement(NormalsIn(free)) : null;
        double[][] directions = Vectors.Columns(along?.Length ?? free.Length, step.Length);
        for (int k = 0; k < directions.Length; k++)
        {
            for (int i = 0; i < free.Length; i++)
            {
                directions[k][free[i]] = along?[k][i] ?? (i == k ? 1 : 0);
            }
        }

        return directions;
    }

    private double[] BestMove()
    {
        double[][] directions = Directions();
        var move = new double[step.Length];
        if (directions.Length == 0)
        {
            return move;
        }

        var effects = new double[directions.Length][];
        for (int k = 0; k < directions.Length; k++)
        {
            effects[k] = Stacked([], directions[k]);
        }

        double[] weights = Factorisations.LeastSquares(effects, Stacked(residuals, step));
        for (int k = 0; k < directions.Length; k++)
        {
            Vectors.AddScaled(directions[k], -weights[k], move);
        }

        return Vectors.AreFinite(move) ? move : new double[step.Length];
    }

    /// <summary>True if the whole move was made.</summary>
    private bool MoveUntilBlocked(double[] move)
    {
        double share = 1;
        int bound = -1;
        for (int j = 0; j < step.Length; j++)
        {
            double room = ((move[j] < 0 ? low[j] : high[j]) - step[j]) / move[j];
            if (move[j] != 0 && room < share)
            {
                share = Math.Max(0, room);
                bound = j;
            }
        }

        Tangent? wall = null;
        foreach (var plane in planes)
        {
            double rate = Vectors.Dot(plane.Gradient, move);
            double room = (plane.Value + Vectors.Dot(plane.Gradient, step)) / -rate;
            if (rate < -Grazing * Vectors.Norm(move) && room < share && !touching.Contains(plane))
            {
                share = Math.Max(0, room);
                wall = plane;
            }
        }

        Vectors.AddScaled(move, share, step);
        if (wall is not null)
        {
            touching.Add(wall);
        }
        else if (bound >= 0)
        {
            isHeld[bound] = true;
            step[bound] = move[bound] < 0 ? low[bound] : high[bound];
        }

        return bound < 0 && wall is null;
    }

    /// <summary>Lets go of the bound or plane that the cost pulls away from hardest; false if it presses on them all.</summary>
    private bool ReleaseOne()
    {
        int freeCount = isHeld.AsSpan().Count(false);
        if ((freeCount == step.Length && touching.Count == 0) || touching.Count > freeCount)
        {
            return false;
        }

        double[] multipliers = Multipliers();
        int weakest = Array.IndexOf(multipliers, multipliers.Min());
        if (!(multipliers[weakest] < 0))
        {
            return false;
        }

        if (weakest < step.Length)
        {
            isHeld[weakest] = false;
        }
        else
        {
            touching.RemoveAt(weakest - step.Length);
        }

        return true;
    }

    /// <summary>Lagrange's multipliers: how hard the cost presses on each unknown's bound, and then on each touching plane.</summary>
    private double[] Multipliers()
    {
        double[] now = Stacked(residuals, step);
        var gradient = new double[step.Length];
        for (int j = 0; j < step.Length; j++)
        {
            gradient[j] = Vectors.Dot(columns[j], now) + (damping * step[j]);
        }

        int[] free = Free();
        double[] ofPlanes = touching.Count == 0 ? [] : Factorisations.LeastSquares(NormalsIn(free), Take(gradient, free));
        for (int i = 0; i < ofPlanes.Length; i++)
        {
            Vectors.AddScaled(touching[i].Gradient, -ofPlanes[i], gradient);
        }

        double[] multipliers = [.. gradient, .. ofPlanes];
        for (int j = 0; j < step.Length; j++)
        {
            double outwards = step[j] == low[j] ? gradient[j] : -gradient[j];
            multipliers[j] = isHeld[j] && low[j] != high[j] ? outwards : 0;
        }

        return multipliers;
    }
}
