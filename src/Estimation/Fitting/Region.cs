namespace Salmon.Estimation.Fitting;

/// <summary>The points that a search may visit: within bounds, and where no wall's value is negative.</summary>
internal sealed record Region(double[] Low, double[] High, Func<double[], Tangent[]> Walls)
{
    // Steps aim this far inside a wall, so that rounding cannot break a constraint.
    private const double Margin = 1e-12;
    private const int MostRepairs = 40;

    /// <summary>Whether steps stop short of the bounds, for a cost that is infinite on them.</summary>
    public bool IsOpen { get; init; }

    public Region WithFixed(int index, double value) =>
        this with
        {
            Low = [.. Low[..index], value, .. Low[(index + 1)..]],
            High = [.. High[..index], value, .. High[(index + 1)..]],
        };

    public Region WithWall(Func<double[], Tangent> wall) => this with { Walls = point => [.. Walls(point), wall(point)] };

    /// <summary>Whether an unknown is held by its bounds, or is part of a constraint that is only just met.</summary>
    public bool Holds(double[] point, int index) =>
        point[index] == Low[index]
        || point[index] == High[index]
        || Array.Exists(Walls(point), wall => wall.Gradient[index] != 0 && wall.Value <= 1e-8 * SizeOf(wall, point));

    /// <summary>
    /// Where the damped least-squares step from a point ends, within the bounds and the walls as they lie at that point.
    /// A move of one <paramref name="units"/> in any unknown is damped alike.
    /// </summary>
    public double[] Step(double[] point, double[][] columns, double[] residuals, double[] units, double damping) =>
        Step(point, columns, residuals, units, damping, Walls(point));

    /// <summary>A point of the region near the given one; null if none is found.</summary>
    public double[]? Repair(double[] point, double[] units)
    {
        point = Vectors.Make(point.Length, j => Math.Clamp(point[j], Low[j], High[j]));
        for (int attempt = 0; attempt < MostRepairs; attempt++)
        {
            var walls = Walls(point);
            var broken = Array.FindAll(walls, wall => !(wall.Value >= 0));
            if (broken.Length == 0)
            {
                return point;
            }

            double[] lengths = Array.ConvertAll(broken, wall => Vectors.Norm(Scaled(wall.Gradient, units)));
            double[] gaps = [.. broken.Select((wall, i) => Slack(wall, point) / lengths[i])];
            if (!Vectors.AreFinite(gaps) || !Vectors.AreFinite(lengths))
            {
                return null;
            }

            double[][] columns = [.. point.Select((_, j) => Vectors.Make(broken.Length, i => broken[i].Gradient[j] / lengths[i]))];
            double[] next = Step(point, columns, gaps, units, 1e-14, [.. walls.Except(broken)]);
            if (next.AsSpan().SequenceEqual(point))
            {
                return null;
            }

            point = next;
        }

        return null;
    }

    private static double[] Scaled(double[] slopes, double[] units) => Vectors.Make(units.Length, j => slopes[j] * units[j]);

    private static double SizeOf(Tangent wall, double[] point) => wall.Gradient.Select((slope, j) => Math.Abs(slope * point[j])).Sum();

    private static double Slack(Tangent wall, double[] point) => wall.Value - (Margin * SizeOf(wall, point));

    private double[] Step(double[] point, double[][] columns, double[] residuals, double[] units, double damping, Tangent[] walls)
    {
        double reach = IsOpen ? 0.9 : 1;
        double[] low = Vectors.Make(point.Length, j => reach * (Low[j] - point[j]) / units[j]);
        double[] high = Vectors.Make(point.Length, j => reach * (High[j] - point[j]) / units[j]);
        var planes = new List<Tangent>();
        foreach (var wall in walls)
        {
            double[] normal = Scaled(wall.Gradient, units);
            if (Vectors.Norm(normal) is > 0 and < double.PositiveInfinity and double length)
            {
                planes.Add(new Tangent(Math.Max(0, Slack(wall, point)) / length, Array.ConvertAll(normal, slope => slope / length)));
            }
        }

        double[][] scaled = [.. columns.Select((column, j) => Array.ConvertAll(column, slope => slope * units[j]))];
        double[] step = new BoundedStep(scaled, residuals, damping, low, high, planes).Solve();
        return Vectors.Make(point.Length, j => !IsOpen && step[j] == low[j] ? Low[j]
            : !IsOpen && step[j] == high[j] ? High[j]
            : Math.Clamp(point[j] + (step[j] * units[j]), Low[j], High[j]));
    }
}
