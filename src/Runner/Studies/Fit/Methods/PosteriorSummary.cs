using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Turns one group's draws into estimates, predictions and a status.</summary>
internal sealed class PosteriorSummary(FitJob job, FitGroup group)
{
    private readonly Sample sample = group.Sample!;

    /// <param name="coordinates">For each chain, a column for each unknown and unknown spread.</param>
    /// <param name="quantities">For each chain, a column for each of the job's quantities.</param>
    public GroupFit Of(Optimum[] optima, double[][][] coordinates, double[][][] quantities)
    {
        Marginal MarginalOf(int quantity) => Diagnostics.Summarise(Array.ConvertAll(quantities, chain => chain[quantity]));
        Marginal[] marginals = [.. Enumerable.Range(0, job.Quantities.Names.Length).Select(MarginalOf)];

        var predictions = new PosteriorPredictions(job.Model, coordinates, new RandomStream(job.Job.Seed, $"predictions {group.Name}", 0));
        var fitted = predictions.Of(sample);
        var curve = Curves.For(sample, job.Observed.Model);
        double[] medians = [.. fitted.Select((each, slot) => sample.ResponseOf(slot).ToErrorScale(each.Value))];

        var mode = new MaximumFit(new Likelihood(sample, sample.Values), optima.MinBy(optimum => optimum.Cost)!);
        return new GroupFit(Status(marginals), FitScores.Of(mode.Likelihood, medians, double.NaN), mode.Curvature.Rank)
        {
            Estimates = [.. marginals.Zip(Identifiable(mode), EstimateOf)],
            Marginals = marginals,
            Fitted = Predictions.Of(fitted),
            Curve = Predictions.Of(curve is null ? [] : predictions.Of(curve)),
        };
    }

    private static Estimate EstimateOf(Marginal marginal, bool isIdentifiable) =>
        new(marginal.Median, isIdentifiable ? marginal.Sd : double.NaN, marginal.Interval, "posterior", isIdentifiable, IsAtBound: false);

    // Whether the data determine a quantity is a matter of the likelihood alone, whatever the priors add.
    private bool[] Identifiable(MaximumFit mode)
    {
        bool[] determined = Array.ConvertAll(mode.Quantities(), quantity => mode.Curvature.Determines(quantity.Gradient));
        int unknowns = job.Model.Unknowns.Length;
        return job.Quantities.Arrange(
            determined[..unknowns],
            Array.ConvertAll(mode.Freedoms, freedom => freedom > 0),
            determined[unknowns..],
            job.Quantities.SharedPredictions(sample, _ => true, false)
        );
    }

    private string Status(Marginal[] marginals)
    {
        Marginal[] sampled = [.. job.Quantities.Estimated.Select(i => marginals[i])];
        if (!Array.TrueForAll(sampled, each => each.RHat <= Bayes.MostRHat))
        {
            return "the chains disagree or are stuck";
        }

        bool hasEnough = Array.TrueForAll(sampled, each => Math.Min(each.BulkSize, each.TailSize) >= Bayes.LeastSize);
        return hasEnough ? GroupFit.Ok : "too few effective draws";
    }
}
