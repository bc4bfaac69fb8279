using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Regression;

/// <summary>What the data say about the unknowns near one point: which combinations they determine, and how closely.</summary>
internal sealed class Curvature
{
    private readonly double[] units,
        strengths;
    private readonly double[][] directions;
    private readonly double leakage;

    /// <param name="columns">The slopes of the residuals, in units of their errors.</param>
    /// <param name="slopeError">Their relative error. A direction weaker than this allows is not determined.</param>
    public Curvature(double[][] columns, double slopeError)
    {
        // With every column of length 1, the rank does not depend on the units of the unknowns.
        double[] norms = Array.ConvertAll(columns, Vectors.Norm);
        units = Array.ConvertAll(norms, norm => norm > 1e-150 ? 1 / norm : 0);
        (strengths, directions) = Factorisations.Singular([
            .. columns.Select((column, j) => Array.ConvertAll(column, slope => slope * units[j])),
        ]);
        double least = Math.Max(1e-11, 10 * slopeError);
        Rank = strengths.Count(strength => strength > least);
        leakage = Math.Max(1e-6, Math.Min(1e-2, 100 * least));
    }

    public int Rank { get; }

    /// <summary>Whether a function with these slopes stays the same in every direction that leaves the fit the same.</summary>
    public bool Determines(double[] slopes)
    {
        double[] scaled = Scaled(slopes);
        double free = Vectors.Norm([.. directions.Skip(Rank).Select(direction => Vectors.Dot(direction, scaled))]);
        return free <= leakage * Vectors.Norm(scaled) && !slopes.Where((slope, j) => slope != 0 && units[j] == 0).Any();
    }

    /// <summary>Independent directions of error in the unknowns, each one standard deviation long.</summary>
    public double[][] ErrorDirections() =>
        [.. directions.Take(Rank).Select((direction, k) => Scaled(Array.ConvertAll(direction, part => part / strengths[k])))];

    private double[] Scaled(double[] slopes) => Vectors.Make(units.Length, j => slopes[j] * units[j]);
}
