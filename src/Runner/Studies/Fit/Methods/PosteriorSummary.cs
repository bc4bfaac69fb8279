using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;
using Salmon.Models.Randomness;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Turns one group's draws into estimates, predictions and a status, reading them a block at a time.</summary>
internal sealed class PosteriorSummary(FitJob job, FitGroup group, DrawStore store, DrawRun[] chains)
{
    private readonly Sample sample = group.Sample!;

    /// <summary>Without predictions or scores.</summary>
    /// <param name="modes">The posterior's distinct peaks, the highest first.</param>
    /// <param name="summariser">For chains of this number and length.</param>
    public GroupFit Summarise(SearchResult search, Optimum[] modes, LongChains summariser)
    {
        Marginal MarginalOf(int quantity) => summariser.Summarise([.. chains.Select(chain => store.Read(chain, quantity))]);
        Marginal[] marginals = [.. Enumerable.Range(0, job.Quantities.Names.Length).Select(MarginalOf)];
        var atMode = new MaximumFit(new Likelihood(sample, sample.Values), modes[0]);
        var (status, advice) = Verdict(search, modes[0], marginals);
        return new GroupFit(status, Rank: atMode.Curvature.Rank)
        {
            Advice = advice,
            Estimates = [.. Identifiability(atMode, modes).Zip(marginals, WithMarginal)],
            Marginals = marginals,
            Starts = search.FromStarts.Length,
        };
    }

    public GroupFit WithPredictions(GroupFit fit)
    {
        var blocks = chains.SelectMany(chain => store.Read(chain, 0, job.Quantities.Estimated.Count()));
        var random = new RandomStream(job.Job.Seed, $"predictions {group.Name}", 0);
        var predictions = new PosteriorPredictions(job.Model, blocks, (long)chains.Length * chains[0].Count, random);
        var fitted = predictions.Of(sample);
        var curve = Curves.For(sample, job.Observed.Model);
        double[] medians = [.. fitted.Select((each, slot) => sample.ResponseOf(slot).ToErrorScale(each.Value))];
        return fit with
        {
            Scores = FitScores.Of(new Likelihood(sample, sample.Values), medians, double.NaN),
            Fitted = Predictions.Of(fitted),
            Curve = Predictions.Of(curve is null ? [] : predictions.Of(curve)),
        };
    }

    private static Estimate WithMarginal(Estimate estimate, Marginal marginal) =>
        estimate with
        {
            Value = marginal.Median,
            Error = estimate.IsIdentifiable ? marginal.Sd : double.NaN,
            Interval = marginal.Interval,
            Method = "posterior",
        };

    // Whether the data determine a quantity is a matter of the likelihood alone, whatever the priors add.
    private Estimate[] Identifiability(MaximumFit atMode, Optimum[] modes)
    {
        static Estimate Blank(bool isIdentifiable) => Estimate.Missing with { IsIdentifiable = isIdentifiable };
        var twins = Twins(atMode.Likelihood, modes);
        Estimate[] estimates =
        [
            .. atMode.Quantities().Select((each, i) => Estimates.WithRival(Blank(atMode.Curvature.Determines(each.Gradient)), twins, i)),
        ];
        int unknowns = job.Model.Unknowns.Length;
        return job.Quantities.Arrange(
            estimates[..unknowns],
            Array.ConvertAll(atMode.Freedoms, freedom => Blank(freedom > 0)),
            estimates[unknowns..],
            job.Quantities.SharedPredictions(sample, _ => Blank(true), Blank(false))
        );
    }

    /// <summary>The peaks of the likelihood, near the posterior's own, that are exactly as high as the best.</summary>
    private static Rival[] Twins(Likelihood likelihood, Optimum[] modes)
    {
        var peaks = modes.Length > 1 ? new Starts(likelihood, 0, "").SearchFrom(modes.Select(mode => mode.Point)) : [];
        return Starts.Best(likelihood, peaks) is { } best
            ? Array.FindAll(Rivals.Among(new MaximumFit(likelihood, best), peaks), rival => rival.IsTwin)
            : [];
    }

    private (string Status, string Advice) Verdict(SearchResult search, Optimum mode, Marginal[] marginals)
    {
        if (new Propriety(sample, mode.Point).Unlimited() is [_, ..] unlimited)
        {
            return (
                $"improper in {Words.List(unlimited)}",
                "Neither the data nor a prior set a limit there, so the draws show only how far the chains happened to go. Give a prior."
            );
        }

        string sampleMore =
            $"R-hat should be at most {Bayes.MostRHat}, and the effective sample size at least {Bayes.LeastSize}. "
            + "Raise draws and warmup, or give firmer priors.";
        Marginal[] sampled = [.. job.Quantities.Estimated.Select(i => marginals[i])];
        if (!Array.TrueForAll(sampled, each => each.RHat <= Bayes.MostRHat))
        {
            return ("the chains disagree or are stuck", sampleMore);
        }

        if (!Array.TrueForAll(sampled, each => Math.Min(each.BulkSize, each.TailSize) >= Bayes.LeastSize))
        {
            return ("too few effective draws", sampleMore);
        }

        return search.IsSettled ? (GroupFit.Ok, "") : (Searches.Unsettled, Searches.AdviceIfUnsettled(search));
    }
}
