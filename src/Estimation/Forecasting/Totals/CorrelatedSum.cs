using System.Buffers;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using Salmon.Estimation.Summaries;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Forecasting;

/// <summary>
/// Adds the forecasts of ages or of stocks, by draws that are correlated as their past errors were (a Gaussian copula).
/// Summed quantiles would assume that all have a bad year together, and independent draws that they never do.
/// </summary>
/// <param name="normals">From <see cref="Normals"/>, with a row for each part.</param>
internal sealed class CorrelatedSum(double[][] normals)
{
    /// <summary>Each is used with its mirror image, which steadies the median. More would move q10 and q90 by about 1%.</summary>
    private const int Pairs = 2000;

    /// <summary>
    /// Ages and neighbouring stocks share an ocean, so before any evidence their errors are taken to go together a
    /// little.
    /// </summary>
    private const double PriorCorrelation = 0.25;

    /// <summary>
    /// A correlation from a dozen years is as uncertain as that guess. The prior also keeps the matrix positive
    /// definite.
    /// </summary>
    private const double PriorYears = 12;

    /// <summary>Keeps one freak year from setting a correlation.</summary>
    private const double LargestDeviate = 2.5;

    private readonly double[,] products = new double[normals.Length, normals.Length];

    /// <summary>Independent normal draws. Every year and method uses the same, so that their differences are not noise.</summary>
    public static double[][] Normals(int parts, long seed, string stream)
    {
        // One draw from each of equally likely slices, shuffled, gives each part its own quantiles almost exactly.
        double[] slices = [.. Enumerable.Range(0, Pairs).Select(slice => StandardNormal.Quantile((slice + 0.5) / Pairs))];
        double[] Shuffled(int part)
        {
            var random = new RandomStream(seed, stream, part);
            return [.. slices.OrderBy(_ => random.NextBits())];
        }

        return [.. Enumerable.Range(0, parts).Select(Shuffled)];
    }

    /// <param name="deviates">One year's error of each part in standard deviations, or NaN.</param>
    public void Learn(double[] deviates)
    {
        double[] known = Array.ConvertAll(deviates, t => double.IsNaN(t) ? 0 : Math.Clamp(t, -LargestDeviate, LargestDeviate));
        for (int i = 0; i < known.Length; i++)
        {
            for (int j = 0; j < known.Length; j++)
                products[i, j] += known[i] * known[j];
        }
    }

    /// <param name="parts">The parts to add, each with one of the <paramref name="forecasts"/>.</param>
    /// <param name="addsUp">Scales the total so that its median is the sum of the parts' medians.</param>
    /// <param name="correctsBias">Also finds how far correcting each part's bias would raise the total's median.</param>
    public QuantileCurve Of(int[] parts, IBandedForecast[] forecasts, bool addsUp, bool correctsBias)
    {
        var mixing = Matrix<double>.Build.Dense(parts.Length, parts.Length, (i, j) => Correlation(parts[i], parts[j])).Cholesky().Factor;
        var total = Sum(mixing, forecasts, addsUp);
        if (!correctsBias || total.Median() <= 0)
            return total;

        var corrected = Sum(mixing, Array.ConvertAll(forecasts, forecast => forecast.BiasCorrected()), addsUp);
        return total with { Correction = corrected.Median() / total.Median() };
    }

    // Element by element, so the width of the machine's vectors cannot change a result.
    private static void AddMultiple(Span<double> sums, double weight, ReadOnlySpan<double> values)
    {
        var wideSums = MemoryMarshal.Cast<double, System.Numerics.Vector<double>>(sums);
        var wideValues = MemoryMarshal.Cast<double, System.Numerics.Vector<double>>(values);
        for (int i = 0; i < wideSums.Length; i++)
            wideSums[i] += weight * wideValues[i];
        for (int i = wideSums.Length * System.Numerics.Vector<double>.Count; i < sums.Length; i++)
            sums[i] += weight * values[i];
    }

    private double Correlation(int i, int j)
    {
        if (i == j)
            return 1;

        double covariance = products[i, j] + PriorYears * PriorCorrelation;
        return covariance / Math.Sqrt((products[i, i] + PriorYears) * (products[j, j] + PriorYears));
    }

    private QuantileCurve Sum(Matrix<double> mixing, IBandedForecast[] forecasts, bool addsUp)
    {
        double[] buffer = ArrayPool<double>.Shared.Rent(3 * Pairs);
        var scores = buffer.AsSpan(0, Pairs);
        var totals = buffer.AsSpan(Pairs, 2 * Pairs);
        totals.Clear();
        double sumOfMedians = 0;
        for (int part = 0; part < forecasts.Length; part++)
        {
            scores.Clear();
            for (int other = 0; other <= part; other++)
                AddMultiple(scores, mixing[part, other], normals[other]);

            var curve = QuantileCurve.Of(forecasts[part]);
            sumOfMedians += curve.Median();
            for (int pair = 0; pair < Pairs; pair++)
            {
                totals[2 * pair] += curve.AtScore(scores[pair]);
                totals[2 * pair + 1] += curve.AtScore(-scores[pair]);
            }
        }

        OrderStatistics.Sort(totals);
        var total = QuantileCurve.OfSorted(totals);
        ArrayPool<double>.Shared.Return(buffer);

        double factor = sumOfMedians / total.Median();
        return addsUp && factor > 0 && double.IsFinite(factor) ? total.Times(factor) : total;
    }
}
