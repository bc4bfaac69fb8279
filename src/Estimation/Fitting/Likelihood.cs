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
    private readonly double[] means,
        repeats,
        scatter,
        sizes;

    /// <param name="values">The sample's own, or those of a bootstrap replicate.</param>
    public Likelihood(Sample sample, double[] values)
    {
        Sample = sample;
        (means, repeats) = (new double[sample.Slots.Length], new double[sample.Slots.Length]);
        (scatter, sizes) = (new double[sample.Counts.Length], new double[sample.Counts.Length]);
        for (int i = 0; i < values.Length; i++)
        {
            int slot = sample.SlotOf[i],
                response = sample.Slots[slot].Response;
            double surprise = values[i] - means[slot];
            means[slot] += surprise / ++repeats[slot];
            scatter[response] += surprise * (values[i] - means[slot]);
            sizes[response] = Math.Max(
                sizes[response],
                sample.Model.Responses[response].IsLog ? 1 + Math.Abs(values[i]) : Math.Abs(values[i])
            );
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
            sums[Sample.Slots[slot].Response] += repeats[slot] * (predicted[slot] - means[slot]) * (predicted[slot] - means[slot]);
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
            AddSquares(values, means[slot], repeats[slot], sums[Sample.Slots[slot].Response].AsSpan(first, values.Length))
        );
    }

    /// <summary>Each error's known spread, or else the one that the sums of squares make most likely.</summary>
    public double[] Sigmas(double[] sums) =>
        Vectors.Make(sums.Length, response =>
            Sample.Model.Responses[response].Sigma
            ?? Math.Sqrt((sums[response] / Math.Max(1, Sample.Counts[response])) + (LeastSigmas[response] * LeastSigmas[response]))
        );

    public double Cost(double[] sums)
    {
        double cost = 0;
        double[] sigmas = Sigmas(sums);
        for (int i = 0; i < sums.Length; i++)
        {
            cost += Sample.Model.Responses[i].Sigma is null
                ? Sample.Counts[i] * Portable.Log(sigmas[i])
                : sums[i] / (2 * sigmas[i] * sigmas[i]);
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
            double weight = Math.Sqrt(repeats[slot]) / sigmas[Sample.Slots[slot].Response];
            residuals[slot] = weight * (probe.Values[slot] - means[slot]);
            for (int j = 0; j < columns.Length; j++)
            {
                columns[j][slot] = weight * probe.Jacobian[j][slot];
            }
        }

        return new LocalCost(double.NaN, columns, residuals, sigmas[Sample.Slots[0].Response]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddSquares(ReadOnlySpan<double> values, double mean, double weight, Span<double> sums)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        var totals = MemoryMarshal.Cast<double, Vector<double>>(sums);
        var (centre, weights) = (new Vector<double>(mean), new Vector<double>(weight));
        for (int i = 0; i < vectors.Length; i++)
        {
            var residual = vectors[i] - centre;
            totals[i] += weights * residual * residual;
        }

        for (int i = vectors.Length * Vector<double>.Count; i < values.Length; i++)
        {
            sums[i] += weight * (values[i] - mean) * (values[i] - mean);
        }
    }
}
