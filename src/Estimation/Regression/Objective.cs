using Salmon.Estimation.Numerics;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Regression;

/// <summary>A cost near one point, as half the squared length of <c>Residuals + Columns · step</c>.</summary>
/// <param name="Unit">What the residuals have been divided by, so that lengths can be compared from step to step.</param>
internal sealed record LocalCost(double Cost, double[][] Columns, double[] Residuals, double Unit)
{
    /// <summary>The part of the cost that a pull adds.</summary>
    public double OfPull { get; init; }
}

/// <summary>What a search minimises: the likelihood's cost, with any priors and any pull as further residuals.</summary>
internal sealed record Objective(Likelihood Likelihood, PriorPenalty? Priors = null)
{
    // A prior that is straight here still needs some curvature, to stand for its slope as a residual.
    private const double LeastRootPerSlope = 1e-3;

    /// <summary>From a point, how far it misses the target of a pull.</summary>
    public Func<double[], Tangent>? Miss { get; init; }

    /// <summary>Null where the cost or its slope is undefined.</summary>
    public LocalCost? Near(Probe probe)
    {
        var local = Likelihood.Near(probe);
        local = local is null || Priors is null ? local : WithPriors(local, Priors, probe.Point);
        return local is null || Miss is null ? local : WithPull(local, Miss(probe.Point));
    }

    private static LocalCost? WithPriors(LocalCost local, PriorPenalty priors, double[] point)
    {
        double cost = priors.CostAt(point);
        double[] slopes = priors.SlopesAt(point);
        double[] curvatures = priors.CurvaturesAt(point);
        double[] roots = Vectors.Make(point.Length, j =>
            Math.Max(Math.Sqrt(Math.Abs(curvatures[j])), LeastRootPerSlope * Math.Abs(slopes[j]))
        );
        if (!double.IsFinite(cost) || !Vectors.AreFinite(roots))
        {
            return null;
        }

        double[] Column(double[] column, int j) => [.. column, .. Vectors.Make(point.Length, i => i == j ? roots[j] : 0)];
        double[] residuals = Vectors.Make(point.Length, j => roots[j] > 0 ? slopes[j] / roots[j] : 0);
        return new LocalCost(local.Cost + cost, [.. local.Columns.Select(Column)], [.. local.Residuals, .. residuals], local.Unit);
    }

    private static LocalCost? WithPull(LocalCost local, Tangent miss)
    {
        double cost = 0.5 * miss.Value * miss.Value;
        if (!double.IsFinite(cost + Vectors.Dot(miss.Gradient, miss.Gradient)))
        {
            return null;
        }

        double[][] columns = [.. local.Columns.Select((column, j) => (double[])[.. column, miss.Gradient[j]])];
        return new LocalCost(local.Cost + cost, columns, [.. local.Residuals, miss.Value], local.Unit) { OfPull = cost };
    }
}
