using Salmon.Estimation.Fitting;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>What a user should know before relying on a fit.</summary>
internal sealed class FitWarnings(FitJob job, IMethodOutput method, FitResults results)
{
    private const int MostValues = 6;

    private readonly GroupNames groups = new(job, results.Groups);

    public static IEnumerable<string> OfInput(FitJob job, IMethodOutput method) =>
        [
            .. job.Observed.Source.Warnings,
            .. job.Data.Warnings,
            .. job.LeftOut.Select(reason => $"Left out {reason.Describe()}."),
            .. method.InputWarnings(),
        ];

    public IEnumerable<string> All() =>
        [
            .. Statuses(),
            .. Rivals(),
            .. method.Warnings(results),
            .. Parameters(),
            .. LostEnds(),
            .. new BandCheck(job, results.Groups).Warnings(),
        ];

    private IEnumerable<string> Statuses()
    {
        foreach (var fit in results.Groups.Where(fit => fit.Status != GroupFit.Ok).DistinctBy(fit => fit.Status))
        {
            string which = groups.Where(other => other.Status == fit.Status)!;
            yield return fit.Scores is null
                ? $"There is no fit{which}: {fit.Status}."
                : $"Do not trust {method.Result}{which}: {fit.Status}. {fit.Advice}";
        }
    }

    private IEnumerable<string> Rivals()
    {
        const string Choose = "To choose one, give bounds or a constraint.";
        if (Rival(estimate => estimate.HasTwin) is { } twin)
        {
            yield return $"Other values fit exactly as well{twin}. "
                + $"These are not identifiable, and their intervals span both answers. {Choose}";
        }

        if (Rival(estimate => !estimate.HasTwin && !double.IsNaN(estimate.RivalValue)) is { } rival)
        {
            yield return $"Another peak fits nearly as well{rival}. The intervals span both, but the standard errors do not. {Choose}";
        }
    }

    /// <summary>
    /// Names the groups that have a rival of some kind, and gives the parameters of the first one's; null if none has.
    /// </summary>
    private string? Rival(Func<Estimate, bool> isOfKind)
    {
        int[] which = [.. Enumerable.Range(0, results.Groups.Length).Where(group => results.Groups[group].Estimates.Any(isOfKind))];
        if (which.Length == 0)
        {
            return null;
        }

        var differing = results.Groups[which[0]].Estimates.Zip(job.Quantities.Names).Where(each => isOfKind(each.First));
        string values = Words.List(differing.Take(MostValues).Select(each => $"{each.Second} = {Words.Number(each.First.RivalValue)}"));
        return $"{groups.Of(which)}: {(which.Length > 1 ? "in the first, " : "")}{values}";
    }

    private IEnumerable<string> LostEnds()
    {
        foreach (var (i, name) in job.Quantities.Names.Index())
        {
            if (groups.Where(i, each => each.LostEnds > 0) is { } lost)
            {
                yield return $"An end of the interval of {name} was not found{lost}, and is null: "
                    + "the data allow values as far out as the model could be refitted.";
            }
        }
    }

    private IEnumerable<string> Parameters()
    {
        foreach (int i in job.Quantities.OfKind(QuantityKind.Parameter))
        {
            string name = job.Quantities.Names[i];
            if (groups.Where(i, each => each is { IsAtBound: true, IsIdentifiable: true }) is { } held)
            {
                yield return $"{name} is on a bound or constraint{held}, so it has no standard error. The best fit may lie beyond.";
            }

            if (groups.Where(i, each => each is { OpenEnds: > 0, IsAtBound: false }) is { } open)
            {
                yield return $"The data leave an end of the interval of {name} open{open}: it is a bound, or null.";
            }
        }
    }
}
