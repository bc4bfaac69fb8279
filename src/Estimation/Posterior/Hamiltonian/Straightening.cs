using Salmon.Models.Densities.Networks;
using Salmon.Models.Expressions;
using static Salmon.Models.Densities.Tapes.Form;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>
/// A slope that must be positive, such as Ricker's b, lies on a straight ridge with the intercept. A logarithm bends
/// that ridge, and chains stick in its tail. So such a parameter is sampled as w, with b = bend · log(1 + exp(w)): a
/// logarithm near 0, and straight above the bend.
/// </summary>
internal static class Straightening
{
    // The logarithm is kept only where the draws are clearly more normal under it, by this much log-likelihood.
    private const double ClearEvidence = 3;

    /// <summary>The logarithm of the value, with the bend in slot 0 and w in slot 1.</summary>
    public static readonly Expr Free = Expr.Log(A * LogitBetaFamily.Softplus(B));

    /// <summary>Of that logarithm by w, with w in slot 0.</summary>
    public static readonly Expr LogJacobian = A - LogitBetaFamily.Softplus(A) - Expr.Log(LogitBetaFamily.Softplus(A));

    public static double CoordinateOf(double logarithm, double bend)
    {
        double ratio = Portable.Exp(logarithm) / bend;
        return ratio + Portable.Log(-Portable.Expm1(-ratio));
    }

    /// <summary>The standard deviation of the values; or 0 if their logarithms are better left alone.</summary>
    public static double BendFor(double[] logarithms)
    {
        double bend = StandardDeviation(Array.ConvertAll(logarithms, Portable.Exp));
        double[] coordinates = Array.ConvertAll(logarithms, logarithm => CoordinateOf(logarithm, bend));
        double LogStretch(double logarithm)
        {
            double ratio = Portable.Exp(logarithm) / bend;
            return Portable.Log(ratio / -Portable.Expm1(-ratio));
        }

        double narrowing = Portable.Log(StandardDeviation(logarithms) / StandardDeviation(coordinates));
        double gain = (logarithms.Length * narrowing) + logarithms.Sum(LogStretch);
        return gain > -ClearEvidence && double.IsFinite(gain) ? bend : 0;
    }

    private static double StandardDeviation(double[] values)
    {
        double mean = values.Average();
        return Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
    }
}
