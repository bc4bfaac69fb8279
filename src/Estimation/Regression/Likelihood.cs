using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Regression;

/// <summary>Minus the log likelihood of observed values, with each unknown error spread at its best value.</summary>
internal sealed class Likelihood
{
    // For each slot: the mean of its observations, and their number over their squared spread.
    private readonly double[] means;
    private readonly double[] weights;

    // For each error: the sum of squares about those means, and the size of the largest value in units of its spread.
    private readonly double[] scatter;
    private readonly double[] sizes;

    /// <param name="values">The sample's own, or simulated ones.</param>
    public Likelihood(Sample sample, double[] values)
    {
        Sample = sample;
        Values = values;
        means = new double[sample.Slots.Length];
        weights = new double[sample.Slots.Length];
        scatter = new double[sample.Counts.Length];
        sizes = new double[sample.Counts.Length];
        for (int i = 0; i < values.Length; i++)
        {
            // Welford's running mean and sum of squares.
            int slot = sample.SlotOf[i];
            var (_, _, _, error, spread) = sample.Slots[slot];
            double weight = 1 / (spread * spread);
            double surprise = weight * (values[i] - means[slot]);
            weights[slot] += weight;
            means[slot] += surprise / weights[slot];
            scatter[error] += surprise * (values[i] - means[slot]);

            double size = sample.ResponseOf(slot).IsLog ? 1 + Math.Abs(values[i]) : Math.Abs(values[i]);
            sizes[error] = Math.Max(sizes[error], size / spread);
        }

        // Without a floor, an exact fit would have an infinite likelihood.
        LeastSigmas = Array.ConvertAll(sizes, size => Math.Max(1e-100, sample.Model.Precision * size));
    }

    public Sample Sample { get; }

    /// <summary>The observed values on the error's scale.</summary>
    public double[] Values { get; }

    public double[] LeastSigmas { get; init; }

    /// <summary>The residual sum of squares of each error, given a prediction for each slot.</summary>
    public double[] SumsOfSquares(double[] predicted)
    {
        double[] sums = [.. scatter];
        for (int slot = 0; slot < predicted.Length; slot++)
        {
            sums[Sample.Slots[slot].Error] += weights[slot] * (predicted[slot] - means[slot]) * (predicted[slot] - means[slot]);
        }

        return sums;
    }

    /// <summary>The same at many points: a column of <paramref name="sums"/> for each error.</summary>
    public void SumsOfSquares(double[][] points, int count, double[][] sums)
    {
        for (int error = 0; error < sums.Length; error++)
        {
            sums[error].AsSpan(0, count).Fill(scatter[error]);
        }

        Sample.Model.Rough.Run(Sample, points, count, (slot, _, first, values) =>
            AddSquares(values, means[slot], weights[slot], sums[Sample.Slots[slot].Error].AsSpan(first, values.Length))
        );
    }

    /// <summary>The scale of each error that the sums of squares make most likely; 1 for an error whose spreads are known.</summary>
    public double[] Sigmas(double[] sums)
    {
        var sigmas = new double[sums.Length];
        for (int i = 0; i < sums.Length; i++)
        {
            sigmas[i] = SigmaOf(i, sums[i]);
        }

        return sigmas;
    }

    public double Cost(double[] sums)
    {
        double cost = 0;
        for (int i = 0; i < sums.Length; i++)
        {
            double sigma = SigmaOf(i, sums[i]);
            double ofMisfit = sums[i] / (2 * sigma * sigma);

            // At its best value, an error's misfit is always half its number of observations.
            double beyondUsual = Sample.Model.Scales[i]?.Admits(sigma) == true ? 0 : ofMisfit - (Sample.Counts[i] / 2.0);
            cost += (Sample.Counts[i] * Portable.Log(sigma)) + beyondUsual;
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }

    /// <summary>The difference in cost that the model's own numerical error could make.</summary>
    public double CostNoise(double[] predicted) =>
        Sigmas(SumsOfSquares(predicted)).Select((sigma, i) => 2 * Sample.Counts[i] * Sample.Model.Precision * sizes[i] / sigma).Sum();

    /// <summary>With every constant, and for the data as given, so that normal and lognormal errors can be compared.</summary>
    /// <returns>NaN for an exact fit, which has no largest likelihood.</returns>
    public double LogLikelihood(double[] predicted)
    {
        double[] sums = SumsOfSquares(predicted);
        bool IsExact(int i) => Sample.Counts[i] > 0 && Sample.Model.Scales[i] is not null && SigmaOf(i, sums[i]) < 2 * LeastSigmas[i];
        double logJacobian = Values.Where((_, i) => Sample.ResponseOf(Sample.SlotOf[i]).IsLog).Sum();
        double logSpreads = Sample.Observations.Sum(each => Portable.Log(each.Spread));
        double constant = Values.Length * (0.5 + Approximations.LogRootTwoPi);
        return Enumerable.Range(0, sums.Length).Any(IsExact) ? double.NaN : -Cost(sums) - constant - logJacobian - logSpreads;
    }

    public LocalCost? Near(Probe probe)
    {
        double[] sums = SumsOfSquares(probe.Values);
        var local = Weighted(probe, Sigmas(sums)) with { Cost = Cost(sums) };
        if (!double.IsFinite(local.Cost) || !Array.TrueForAll(local.Columns, column => double.IsFinite(Vectors.Norm(column))))
        {
            return null;
        }

        // The steps that follow then cost the same however long the data are.
        double[][] triangle = Factorisations.Triangle([.. local.Columns, local.Residuals]);
        return local with { Columns = triangle[..^1], Residuals = triangle[^1] };
    }

    /// <summary>The residuals and their slopes in units of the given error spreads.</summary>
    public LocalCost Weighted(Probe probe, double[] sigmas)
    {
        double[][] columns = Vectors.Columns(probe.Jacobian.Length, means.Length);
        var residuals = new double[means.Length];
        for (int slot = 0; slot < means.Length; slot++)
        {
            double weight = Math.Sqrt(weights[slot]) / sigmas[Sample.Slots[slot].Error];
            residuals[slot] = weight * (probe.Values[slot] - means[slot]);
            for (int j = 0; j < columns.Length; j++)
            {
                columns[j][slot] = weight * probe.Jacobian[j][slot];
            }
        }

        return new LocalCost(double.NaN, columns, residuals, sigmas[Sample.Slots[0].Error]);
    }

    private double SigmaOf(int error, double sumOfSquares)
    {
        double least = LeastSigmas[error];
        double likeliest = Math.Sqrt((sumOfSquares / Math.Max(1, Sample.Counts[error])) + (least * least));
        return Sample.Model.Scales[error] is { } scale ? Math.Clamp(likeliest, scale.Low, scale.High) : 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddSquares(ReadOnlySpan<double> values, double mean, double weight, Span<double> sums)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        var totals = MemoryMarshal.Cast<double, Vector<double>>(sums);
        var centre = new Vector<double>(mean);
        var scale = new Vector<double>(weight);
        for (int i = 0; i < vectors.Length; i++)
        {
            var residual = vectors[i] - centre;
            totals[i] += scale * residual * residual;
        }

        for (int i = vectors.Length * Vector<double>.Count; i < values.Length; i++)
        {
            sums[i] += weight * (values[i] - mean) * (values[i] - mean);
        }
    }
}
