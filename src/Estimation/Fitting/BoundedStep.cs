namespace Salmon.Estimation.Fitting;

/// <summary>
/// Minimises |residuals + columns · step|² + damping · |step|² within bounds and planes, by an active-set method; MathNet has none.
/// The step 0 is allowed, and a step is allowed by a plane if its value + slopes · step is not negative.
/// </summary>
internal sealed class BoundedStep(double[][] columns, double[] residuals, double damping, double[] low, double[] high, List<Tangent> planes)
{
    private readonly double[] step = new double[columns.Length];
    private readonly bool[] isHeld = new bool[columns.Length];
    private readonly List<Tangent> touching = [];

    public double[] Solve()
    {
        for (int j = 0; j < step.Length; j++)
        {
            isHeld[j] = low[j] == high[j] || ((low[j] == 0 || high[j] == 0) && Vectors.Dot(columns[j], residuals) > 0 == (low[j] == 0));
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

    private int[] Free() => [.. Enumerable.Range(0, step.Length).Where(j => !isHeld[j])];

    private double[][] NormalsIn(int[] free) => [.. touching.Select(plane => Array.ConvertAll(free, j => plane.Gradient[j]))];

    private double[] Residuals()
    {
        double[] now = [.. residuals];
        Vectors.AddProduct(columns, step, now);
        return now;
    }

    private double[] BestMove()
    {
        int[] free = Free();
        double[][]? along = touching.Count > 0 ? Factorisations.Complement(NormalsIn(free)) : null;
        double[][] basis = Vectors.Columns(along?.Length ?? free.Length, step.Length);
        double[][] stacked = Vectors.Columns(basis.Length, residuals.Length + step.Length);
        double root = Math.Sqrt(damping);
        for (int k = 0; k < basis.Length; k++)
        {
            for (int i = 0; i < free.Length; i++)
            {
                basis[k][free[i]] = along?[k][i] ?? (i == k ? 1 : 0);
                stacked[k][residuals.Length + free[i]] = root * basis[k][free[i]];
            }

            Vectors.AddProduct(columns, basis[k], stacked[k]);
        }

        var move = new double[step.Length];
        if (basis.Length > 0)
        {
            double[] weights = Factorisations.LeastSquares(stacked, [.. Residuals(), .. Array.ConvertAll(step, each => root * each)]);
            Vectors.AddProduct(basis, Array.ConvertAll(weights, weight => -weight), move);
        }

        return Vectors.AreFinite(move) ? move : new double[step.Length];
    }

    /// <summary>True if the whole move was made.</summary>
    private bool MoveUntilBlocked(double[] move)
    {
        (double share, int bound, Tangent? wall) = (1, -1, null);
        for (int j = 0; j < step.Length; j++)
        {
            if (move[j] != 0 && ((move[j] < 0 ? low[j] : high[j]) - step[j]) / move[j] is var room && room < share)
            {
                (share, bound) = (Math.Max(0, room), j);
            }
        }

        foreach (var plane in planes.Where(plane => !touching.Contains(plane)))
        {
            double rate = Vectors.Dot(plane.Gradient, move);
            if (rate < -1e-13 * Vectors.Norm(move) && (plane.Value + Vectors.Dot(plane.Gradient, step)) / -rate is var room && room < share)
            {
                (share, bound, wall) = (Math.Max(0, room), -1, plane);
            }
        }

        Vectors.AddProduct([move], [share], step);
        if (bound >= 0)
        {
            (isHeld[bound], step[bound]) = (true, move[bound] < 0 ? low[bound] : high[bound]);
        }
        else if (wall is not null)
        {
            touching.Add(wall);
        }

        return bound < 0 && wall is null;
    }

    /// <summary>Lets go of the bound or plane that the cost pulls away from hardest; false if it presses on them all.</summary>
    private bool ReleaseOne()
    {
        int[] free = Free();
        if ((free.Length == step.Length && touching.Count == 0) || touching.Count > free.Length)
        {
            return false;
        }

        double[] now = Residuals();
        double[] gradient = Vectors.Make(step.Length, j => Vectors.Dot(columns[j], now) + (damping * step[j]));
        double[] pressures =
            touching.Count == 0 ? [] : Factorisations.LeastSquares(NormalsIn(free), Array.ConvertAll(free, j => gradient[j]));
        Vectors.AddProduct([.. touching.Select(plane => plane.Gradient)], Array.ConvertAll(pressures, pressure => -pressure), gradient);
        double[] all =
        [
            .. gradient.Select(
                (slope, j) =>
                    !isHeld[j] || low[j] == high[j] ? 0
                    : step[j] == low[j] ? slope
                    : -slope
            ),
            .. pressures,
        ];
        int weakest = Array.IndexOf(all, all.Min());
        if (!(all[weakest] < 0))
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
}
