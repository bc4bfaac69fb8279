using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Salmon.Estimation.Fitting;

/// <summary>A cost near one point, as half the squared length of <c>Residuals + Columns · step</c>.</summary>
/// <param name="Unit">What the residuals have been divided by, so that lengths can be compared from step to step.</param>
internal sealed record LocalCost(double Cost, double[][] Columns, double[] Residuals, double Unit);

/// <summary>What a search minimises.</summary>
internal interface IObjective
{
    /// <summary>Null where the cost or its slope is undefined.</summary>
    LocalCost? Near(Probe probe);
}

/// <summary>Minus the log likelihood of observed values, with each unknown error spread at its best value.</summary>
internal sealed class Likelihood : IObjective
{
    // For each slot: the mean of its observations, and their number over their squared spread.
    private readonly double[] means;
    private readonly double[] weights;

    // For each response: the sum of squares about those means, and the size of the largest value in units of its spread.
    private readonly double[] scatter;
    private readonly double[] sizes;

    /// <param name="values">The sample's own, or those of a bootstrap replicate.</param>
    public Likelihood(Sample sample, double[] values)
    {
        Sample = sample;
        means = new double[sample.Slots.Length];
        weights = new double[sample.Slots.Length];
        scatter = new double[sample.Counts.Length];
        sizes = new double[sample.Counts.Length];
        for (int i = 0; i < values.Length; i++)
        {
            // Welford's running mean and sum of squares.
            int slot = sample.SlotOf[i];
            var (_, _, response, spread) = sample.Slots[slot];
            double weight = 1 / (spread * spread);
            double surprise = weight * (values[i] - means[slot]);
            weights[slot] += weight;
            means[slot] += surprise / weights[slot];
            scatter[response] += surprise * (values[i] - means[slot]);

            double size = sample.ResponseOf(slot).IsLog ? 1 + Math.Abs(values[i]) : Math.Abs(values[i]);
            sizes[response] = Math.Max(sizes[response], size / spread);
        }

        // Without a floor, an exact fit would have an infinite likelihood.
        LeastSigmas = Array.ConvertAll(sizes, size => Math.Max(1e-100, sample.Model.Precision * size));
    }

    public Sample Sample { get; }

    public double[] LeastSigmas { get; init; }

    /// <summary>The residual sum of squares of each response, given a prediction for each slot.</summary>
    public double[] SumsOfSquares(double[] predicted)
    {
        double[] sums = [.. scatter];
        for (int slot = 0; slot < predicted.Length; slot++)
        {
            sums[Sample.Slots[slot].Response] += weights[slot] * (predicted[slot] - means[slot]) * (predicted[slot] - means[slot]);
        }

        return sums;
    }

    /// <summary>The same at many points: a column of <paramref name="sums"/> for each response.</summary>
    public void SumsOfSquares(double[][] points, int count, double[][] sums)
    {
        for (int response = 0; response < sums.Length; response++)
        {
            sums[response].AsSpan(0, count).Fill(scatter[response]);
        }

        Sample.Model.Rough.Run(Sample, points, count, (slot, _, first, values) =>
            AddSquares(values, means[slot], weights[slot], sums[Sample.Slots[slot].Response].AsSpan(first, values.Length))
        );
    }

    /// <summary>Each error's known spread, or else the one that the sums of squares make most likely.</summary>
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
            cost += Sample.Model.Responses[i].Sigma is null ? Sample.Counts[i] * Portable.Log(sigma) : sums[i] / (2 * sigma * sigma);
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }

    /// <summary>The difference in cost that the model's own numerical error could make.</summary>
    public double CostNoise(double[] predicted) =>
        Sigmas(SumsOfSquares(predicted)).Select((sigma, i) => 2 * Sample.Counts[i] * Sample.Model.Precision * sizes[i] / sigma).Sum();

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
            double weight = Math.Sqrt(weights[slot]) / sigmas[Sample.Slots[slot].Response];
            residuals[slot] = weight * (probe.Values[slot] - means[slot]);
            for (int j = 0; j < columns.Length; j++)
            {
                columns[j][slot] = weight * probe.Jacobian[j][slot];
            }
        }

        return new LocalCost(double.NaN, columns, residuals, sigmas[Sample.Slots[0].Response]);
    }

    private double SigmaOf(int response, double sumOfSquares)
    {
        double least = LeastSigmas[response];
        return Sample.Model.Responses[response].Sigma ?? Math.Sqrt((sumOfSquares / Math.Max(1, Sample.Counts[response])) + (least * least));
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
