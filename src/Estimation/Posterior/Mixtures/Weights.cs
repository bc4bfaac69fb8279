using Salmon.Estimation.Numerics;
using Salmon.Models.Expressions;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>Importance weights, given as logarithms.</summary>
internal static class Weights
{
    private static readonly Formulas Exponentials = new(["x"], [Expr.Exp(Expr.Variable("x"))]);

    /// <summary>The effective sample size over the actual one; 0 if no point has any weight.</summary>
    public static double EffectiveShare(double[] logWeights)
    {
        double[] weights = Relative(logWeights);
        double total = weights.Sum();
        return total > 0 ? total * total / (Vectors.Dot(weights, weights) * weights.Length) : 0;
    }

    /// <summary>
    /// The same, judged by the weights of draws from the target itself. They show a tail that the proposals have
    /// missed.
    /// </summary>
    public static double EffectiveShare(double[] ofProposals, double[] ofTarget)
    {
        double[] weights = Relative([.. ofProposals, .. ofTarget]);
        return weights.Take(ofProposals.Length).Average() / weights.Skip(ofProposals.Length).Average();
    }

    /// <summary>As many indices as there are weights, each about as often as its weight says (systematic resampling).</summary>
    public static int[] Resample(double[] logWeights, Noise noise)
    {
        double[] weights = Relative(logWeights),
            offset = [0];
        noise.Uniforms(offset);
        var indices = new int[weights.Length];
        int last = Array.FindLastIndex(weights, weight => weight > 0),
            source = 0;
        double spacing = weights.Sum() / weights.Length,
            passed = weights[0];
        for (int i = 0; i < indices.Length; i++)
        {
            while (source < last && passed < (i + offset[0]) * spacing)
            {
                passed += weights[++source];
            }

            indices[i] = source;
        }

        return indices;
    }

    private static double[] Relative(double[] logWeights)
    {
        double largest = logWeights.Max();
        return Exponentials.Over([Array.ConvertAll(logWeights, log => log - largest)], logWeights.Length)[0];
    }
}
