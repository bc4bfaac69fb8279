using Salmon.Estimation.Fitting;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The columns and words of a maximum-likelihood fit.</summary>
internal sealed class LikelihoodOutput(FitJob job, int starts, int bootstrap) : IMethodOutput
{
    public string Description =>
        $"maximum likelihood from {Words.Count(starts, "start")}"
        + (bootstrap > 0 ? $", {Words.Count(bootstrap, "bootstrap replicate")}" : "");

    public string WhatUnidentifiedMeans => "many other values fit just as well, and no standard errors are given.";

    public string NoteHeader => "note";

    public string Result => "the estimates";

    public string Note(GroupFit fit, int quantity) =>
        fit.Estimates[quantity] switch
        {
            { HasTwin: true } => "not unique",
            { IsIdentifiable: false } => "not determined",
            { IsAtBound: true } => "on a bound",
            { RivalValue: not double.NaN } => "has a rival",
            _ => "",
        };

    public bool IsWorthShowing(Estimate estimate) => estimate.IsIdentifiable || estimate.HasTwin;

    public string? Finding(GroupFit[] fitted) => null;

    public IEnumerable<Column> Columns(EstimateRow[] rows) =>
        [
            .. EstimateRow.Ends("se_", rows, each => each.FromError),
            .. EstimateRow.Ends("profile_", rows, each => each.FromProfile),
            .. EstimateRow.Ends("bootstrap_", rows, each => each.FromBootstrap),
        ];

    public IEnumerable<string> InputWarnings()
    {
        string[] withPriors =
        [
            .. job.Model.Unknowns.Where(each => each.Prior is not null).Select(each => each.Name),
            .. job.Model.Responses.Where(each => each.SigmaPrior is not null).Select(each => each.SigmaName),
        ];
        if (withPriors.Length > 0)
        {
            yield return $"Maximum likelihood takes only bounds and starts from the prior of {Words.List(withPriors)}. "
                + "To use it, write method = \"bayes\".";
        }
    }

    public IEnumerable<string> Warnings(FitResults results)
    {
        var groups = new GroupNames(job, results.Groups);
        long failed = results.Groups.Sum(fit => (long)fit.FailedReplicates);
        if (failed > 0)
        {
            yield return $"{Words.Count(failed, "bootstrap replicate")} did not converge. "
                + "They are null in the draws, and left out of the intervals.";
        }

        foreach (int i in job.Quantities.OfKind(QuantityKind.Error))
        {
            if (groups.Where(i, each => double.IsNaN(each.Value)) is { } exact)
            {
                yield return $"No rows are left over to estimate {job.Quantities.Names[i]}{exact}, "
                    + "so there are no standard errors or intervals.";
            }
        }
    }
}
