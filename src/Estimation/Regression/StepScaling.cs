using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Regression;

/// <summary>
/// The unit in which a search measures its steps in each unknown. A move of one unit in any of them is damped alike.
/// </summary>
/// <param name="origin">Where the pass began.</param>
/// <param name="isCautious">
/// Units are about the unknowns' own sizes. Otherwise they are the changes that have equal effects on the fit.
/// </param>
internal sealed class StepScaling(double[] origin, bool isCautious)
{
    private const double LeastUnit = 1e-150;
    private const double MostUnit = 1e150;
    private const double LongestCautiousStep = 0.7;
    private const double FadedRatio = 1e3;

    // The length of each column of the Jacobian, and the longest that it has been, in the data's units.
    private readonly double[] norms = new double[origin.Length];
    private readonly double[] longestNorms = new double[origin.Length];
    private double residualUnit;

    public double[] Units { get; } = new double[origin.Length];

    /// <summary>The most that a move of one unit does to the residuals.</summary>
    public double LargestEffect { get; private set; }

    public void Update(double[] point, LocalCost local)
    {
        residualUnit = local.Unit;
        LargestEffect = 0;
        for (int j = 0; j < point.Length; j++)
        {
            norms[j] = Vectors.Norm(local.Columns[j]);

            // Remembering the largest effect keeps an unknown from running away once its effect fades.
            longestNorms[j] = Math.Max(longestNorms[j], norms[j] * residualUnit);
            double unit = isCautious ? OwnSize(point[j], j) : residualUnit / longestNorms[j];
            Units[j] = unit is > LeastUnit and < MostUnit ? unit : Math.Max(LeastUnit, Math.Abs(point[j]));
            LargestEffect = Math.Max(LargestEffect, norms[j] * Units[j]);
        }
    }

    public bool IsTooFar(double[] point, double[] next)
    {
        for (int j = 0; isCautious && j < point.Length; j++)
        {
            if (Math.Abs(next[j] - point[j]) > LongestCautiousStep * Units[j])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether an unknown has lost so much of its effect that its remembered unit may be what stopped the search.</summary>
    public bool HasFaded()
    {
        for (int j = 0; j < norms.Length; j++)
        {
            if (norms[j] > 0 && longestNorms[j] > FadedRatio * norms[j] * residualUnit)
            {
                return true;
            }
        }

        return false;
    }

    // An unknown near 0 must still be able to cross it, so it may move by its first size, or by as much as the fit can just notice.
    private double OwnSize(double value, int j)
    {
        double firstSize = origin[j] == 0 ? double.PositiveInfinity : Math.Abs(origin[j]);
        return Math.Max(Math.Abs(value), Math.Min(1 / norms[j], firstSize));
    }
}
