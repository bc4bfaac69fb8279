using Salmon.Estimation.Fitting;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>What a user should know before relying on a fit.</summary>
internal sealed class FitWarnings(FitJob job, FitResults results)
{
    private const int MostNamed = 5;

    public static IEnumerable<string> OfInput(FitJob job)
    {
        string[] withPriors =
        [
            .. job.Model.Unknowns.Where(each => each.Prior is not null).Select(each => each.Name),
            .. job.Model.Responses.Where(each => each.SigmaPrior is not null).Select(each => each.SigmaName),
        ];
        string[] flat = [.. job.Model.Unknowns.Where(each => each is { Prior: null, IsBounded: false }).Select(each => each.Name)];
        string?[] own =
        [
            !job.IsBayes && withPriors.Length > 0
                ? $"Maximum likelihood takes only bounds and starts from the prior of {Words.List(withPriors)}. To use it, write method = \"bayes\"."
                : null,
            job.IsBayes && flat.Length > 0
                ? $"With no prior, every value of {Words.List(flat)} is taken to be equally likely, without limit. Give a prior, or fit = [low, high]."
                : null,
        ];
        return
        [
            .. job.Observed.Source.Warnings,
            .. job.Data.Warnings,
            .. job.LeftOut.Select(reason => $"Left out {reason.Describe()}."),
            .. own.OfType<string>(),
        ];
    }

    public IEnumerable<string> All() => new[] { FewStarts(), FailedReplicates() }.OfType<string>().Concat(Statuses()).Concat(Quantities());

    /// <summary>" for A, B and 3 more", or null if it holds for no group.</summary>
    private string? For(Func<GroupFit, bool> holds)
    {
        string[] names = [.. job.Groups.Where((_, group) => holds(results.Groups[group])).Select(group => $"\"{group.Name}\"")];
        return names.Length == 0 ? null
            : job.Data.Keys.Count == 0 ? ""
            : $" for {Words.List(names.Length > MostNamed ? [.. names[..MostNamed], $"{names.Length - MostNamed:N0} more"] : names)}";
    }

    private IEnumerable<string> Statuses() =>
        results
            .Groups.Where(fit => fit.Status != GroupFit.Ok)
            .DistinctBy(fit => fit.Status)
            .Select(fit =>
                (fit.Scores, For(other => other.Status == fit.Status)) switch
                {
                    (null, var which) => $"There is no fit{which}: {fit.Status}.",
                    (_, var which) when job.IsBayes =>
                        $"Do not trust the posterior{which}: {fit.Status} (R-hat should be at most {Bayes.MostRHat}, and the "
                            + $"effective sample size at least {Bayes.LeastSize}). Raise draws and warmup, or give firmer priors.",
                    (_, var which) => $"Do not trust the estimates{which}: {fit.Status}. Try more starts, or tighter bounds.",
                }
            );

    private string? FewStarts() =>
        job.Starts >= 8 && For(fit => fit.AgreeingStarts == 1) is { } which
            ? $"Only one of the {job.Starts} starts found the best fit{which}, so a better one may have been missed. Raise starts, or tighten the bounds."
            : null;

    private string? FailedReplicates() =>
        !job.IsBayes
        && Enumerable
            .Range(0, job.Groups.Length)
            .Sum(group => results.DrawsOf(group).Sum(chain => chain.FirstOrDefault()?.Count(double.IsNaN)))
            is > 0
                and int failed
            ? $"{Words.Count(failed, "bootstrap replicate")} did not converge. They are null in the draws, and left out of the intervals."
            : null;

    private IEnumerable<string> Quantities()
    {
        foreach (var (i, name) in job.Quantities.Names.Index())
        {
            string? Where(Func<Estimate, bool> holds) => For(fit => fit.Estimates.Length > 0 && holds(fit.Estimates[i]));
            var kind = job.Quantities.Kinds[i];
            if (kind == QuantityKind.Parameter && Where(each => each is { IsAtBound: true, IsIdentifiable: true }) is { } held)
            {
                yield return $"{name} is on a bound or constraint{held}, so it has no standard error. The best fit may lie beyond.";
            }

            if (kind == QuantityKind.Parameter && Where(each => each is { OpenEnds: > 0, IsAtBound: false }) is { } open)
            {
                yield return $"The data leave an end of the interval of {name} open{open}: it is a bound, or null.";
            }

            if (kind == QuantityKind.Error && !job.IsBayes && Where(each => double.IsNaN(each.Value)) is { } exact)
            {
                yield return $"No rows are left over to estimate {name}{exact}, so there are no standard errors or intervals.";
            }
        }
    }
}
