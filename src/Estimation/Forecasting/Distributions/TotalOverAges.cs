using MathNet.Numerics.LinearAlgebra;
using Salmon.Estimation.Summaries;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Forecasting;

/// <summary>
/// The sum of the ages' forecasts, from draws that are correlated as the ages' past errors were. Summed quantiles would
/// assume that all ages have a bad year together, and independent draws that they never do.
/// </summary>
internal sealed class TotalOverAges : IReturnDistribution
{
    private const int Draws = 4000;
    private const double PriorCorrelation = 0.25;
    private const double PriorYears = 12;
    private const double LargestDeviate = 2.5;

    private readonly double[] sortedTotals = new double[Draws];
    private readonly IReadOnlyList<Prediction> ages;
    private readonly double scale = 1;

    /// <param name="pastDeviates">For each earlier year, each age's <see cref="Prediction.Deviate"/>, or NaN.</param>
    /// <param name="normals">From <see cref="Normals"/>, with a row for each age at least.</param>
    /// <param name="addsUp">Scales the draws so that their median is the sum of the ages' medians.</param>
    public TotalOverAges(IReadOnlyList<Prediction> ages, IEnumerable<double[]> pastDeviates, double[][] normals, bool addsUp = false)
    {
        this.ages = ages;
        var mixing = Correlation(ages.Count, pastDeviates).Cholesky().Factor;
        var scores = new double[Draws / 2];
        for (var age = 0; age < ages.Count; age++)
        {
            Array.Clear(scores);
            for (var other = 0; other <= age; other++)
            {
                var (weight, independent) = (mixing[age, other], normals[other]);
                for (var draw = 0; draw < scores.Length; draw++)
                    scores[draw] += weight * independent[draw];
            }

            // Each draw is used with its mirror image, which steadies the median.
            var (prediction, student) = (ages[age], StudentQuantiles.For(ages[age].DegreesOfFreedom));
            for (var draw = 0; draw < scores.Length; draw++)
            {
                var t = student.AtNormalScore(scores[draw]);
                sortedTotals[2 * draw] += prediction.AtDeviate(t);
                sortedTotals[2 * draw + 1] += prediction.AtDeviate(-t);
            }
        }

        OrderStatistics.Sort(sortedTotals);
        if (addsUp && ages.Sum(age => age.Median()) / Quantile(0.5) is > 0 and < double.PositiveInfinity and double factor)
        {
            (scale, sortedTotals) = (factor, Array.ConvertAll(sortedTotals, total => factor * total));
        }
    }

    /// <summary>Independent normal draws. Every year and method uses the same, so that their differences are not noise.</summary>
    public static double[][] Normals(int ages, long seed)
    {
        // One draw from each of equally likely slices, shuffled, gives each age its own quantiles almost exactly.
        double[] Slices(int age)
        {
            var random = new RandomStream(seed, "ages", age);
            return
            [
                .. Enumerable
                    .Range(0, Draws / 2)
                    .Select(slice => StandardNormal.Quantile((slice + 0.5) / (Draws / 2)))
                    .OrderBy(_ => random.NextBits()),
            ];
        }

        return [.. Enumerable.Range(0, ages).Select(Slices)];
    }

    public double Mean() => scale * ages.Sum(age => age.Mean());

    public double Quantile(double probability) => OrderStatistics.QuantileOfSorted(sortedTotals, probability);

    public double ChanceBelow(double returns) => sortedTotals.Count(total => total < returns) / (double)Draws;

    // The prior keeps the matrix positive definite however few the years are.
    private static Matrix<double> Correlation(int ages, IEnumerable<double[]> pastDeviates)
    {
        var products = new double[ages, ages];
        foreach (var year in pastDeviates)
        {
            var deviates = Array.ConvertAll(year, t => double.IsNaN(t) ? 0 : Math.Clamp(t, -LargestDeviate, LargestDeviate));
            for (var i = 0; i < ages; i++)
            {
                for (var j = 0; j < ages; j++)
                    products[i, j] += deviates[i] * deviates[j];
            }
        }

        return Matrix<double>.Build.Dense(ages, ages, (i, j) =>
            i == j
                ? 1
                : (products[i, j] + PriorYears * PriorCorrelation)
                    / Math.Sqrt((products[i, i] + PriorYears) * (products[j, j] + PriorYears))
        );
    }
}
