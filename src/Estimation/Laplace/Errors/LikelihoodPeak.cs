using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Laplace;

/// <summary>The top of the likelihood and its shape there. Directions are changes in the parameters' own values.</summary>
/// <param name="Errors">Independent directions of error, one standard deviation long. Their squares sum to the covariance.</param>
/// <param name="Ridges">Directions in which the likelihood does not change.</param>
/// <param name="IsConcave">False if the Hessian has no value, or shows a direction in which the likelihood rises.</param>
internal sealed record LikelihoodPeak(SearchState State, double[][] Errors, double[][] Ridges, bool IsConcave)
{
    // A quantity lies across a ridge if a step along it, of one standard error with the others held, moves it by less than this.
    private const double NegligibleShareOfError = 1e-3;

    /// <summary>Of a quantity with this gradient in the parameters; NaN if the data do not determine it.</summary>
    /// <param name="ownVariance">What it would have if the parameters were known.</param>
    public double ErrorOf(double[] gradient, double ownVariance = 0)
    {
        double variance = ownVariance;
        foreach (double[] direction in Errors)
        {
            double change = Vectors.Dot(direction, gradient);
            variance += change * change;
        }

        double error = Math.Sqrt(variance);
        bool isOnRidge = Array.Exists(Ridges, ridge => Math.Abs(Vectors.Dot(ridge, gradient)) > NegligibleShareOfError * error);
        return IsConcave && !isOnRidge ? error : double.NaN;
    }
}
