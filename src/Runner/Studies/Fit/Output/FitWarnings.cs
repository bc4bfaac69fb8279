using Salmon.Estimation.Fitting;

namespace Salmon.Runner.Studies.Fit;

/// <summary>What a user should know before relying on a fit.</summary>
internal sealed class FitWarnings(FitJob job, IMethodOutput method, FitResults results)
{
    private readonly GroupNames groups = new(job, results.Groups);

    public static IEnumerable<string> OfInput(FitJob job, IMethodOutput method) =>
        [
            .. job.Observed.Source.Warnings,
            .. job.Data.Warnings,
            .. job.LeftOut.Select(reason => $"Left out {reason.Describe()}."),
            .. method.InputWarnings(),
        ];

    public IEnumerable<string> All() => [.. Statuses(), .. method.Warnings(results), .. Parameters()];

    private IEnumerable<string> Statuses()
    {
        foreach (var fit in results.Groups.Where(fit => fit.Status != GroupFit.Ok).DistinctBy(fit => fit.Status))
        {
            string which = groups.Where(other => other.Status == fit.Status)!;
            yield return fit.Scores is null ? $"There is no fit{which}: {fit.Status}." : method.Distrust(fit.Status, which);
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
