using System.Runtime.CompilerServices;
using Salmon.Estimation.Fitting;

namespace Salmon.Estimation.Sampling;

/// <summary>A density that a chain can draw from.</summary>
internal interface IDensity
{
    /// <summary>Sets the batch's log densities, up to a constant: -inf where it is zero or undefined, and never NaN.</summary>
    void Evaluate(Batch batch);
}

/// <summary>The posterior of one sample, over free coordinates. It belongs to one thread.</summary>
internal sealed class Posterior(PosteriorModel model, Likelihood likelihood) : IDensity
{
    private double[][] terms =

        [
            [],
        ],
        sums = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(Batch batch)
    {
        int[] counts = likelihood.Sample.Counts;
        if (terms[0].Length < batch.Count)
        {
            (terms, sums) = (Vectors.Columns(model.Prior.Count, batch.Count), Vectors.Columns(counts.Length, batch.Count));
        }

        model.Prior.Over(batch.Points, batch.Count, terms);
        likelihood.SumsOfSquares(terms, batch.Count, sums);
        double[] total = terms[^1];
        for (int response = 0, term = model.Model.Unknowns.Length; response < counts.Length; response++, term += 2)
        {
            (double[] logSigmas, double[] weights, double[] squares) = (terms[term], terms[term + 1], sums[response]);
            for (int i = 0; i < batch.Count; i++)
            {
                total[i] -= (counts[response] * logSigmas[i]) + (weights[i] * squares[i]);
            }
        }

        for (int i = 0; i < batch.Count; i++)
        {
            batch.LogTargets[i] = double.IsFinite(total[i]) ? total[i] : double.NegativeInfinity;
        }
    }
}
