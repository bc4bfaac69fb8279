using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The columns and words of a Bayesian fit.</summary>
internal sealed class BayesOutput(FitJob job, int chains, int draws) : IMethodOutput
{
    public string Description => $"Bayesian, {Words.Count(chains, "chain")} of {draws:N0} draws";

    public string WhatUnidentifiedMeans => "the intervals come from the priors and bounds as much as from the data.";

    public string NoteHeader => "R-hat";

    public string Result => "the posterior";

    public string Note(GroupFit fit, int quantity)
    {
        double rHat = fit.Marginals[quantity].RHat;
        return double.IsNaN(rHat) ? "–" : $"{rHat:0.000}";
    }

    // A posterior is an answer even where it only repeats the prior.
    public bool IsWorthShowing(Estimate estimate) => true;

    public string? Finding(GroupFit[] fitted)
    {
        if (Array.Exists(fitted, fit => fit.Status != GroupFit.Ok))
        {
            return "The chains cannot be trusted: see the warnings.";
        }

        Marginal[] sampled = [.. fitted.SelectMany(fit => job.Quantities.Estimated.Select(i => fit.Marginals[i]))];
        return $"The chains agree: R-hat is at most {sampled.Max(each => each.RHat):0.000}, "
            + $"with at least {sampled.Min(each => each.BulkSize):N0} effective draws.";
    }

    public IEnumerable<Column> Columns(EstimateRow[] rows)
    {
        Column Of(string name, Func<Marginal, double> value) =>
            Column.Finite(name, rows, row => row.Fit.Marginals.ElementAtOrDefault(row.Quantity) is { } each ? value(each) : null);

        return
        [
            Of("mean", each => each.Mean),
            Of("sd", each => each.Sd),
            Of("rhat", each => each.RHat),
            Of("ess_bulk", each => each.BulkSize),
            Of("ess_tail", each => each.TailSize),
        ];
    }

    public IEnumerable<string> InputWarnings()
    {
        string[] flat = [.. job.Model.Unknowns.Where(each => each is { Prior: null, IsBounded: false }).Select(each => each.Name)];
        if (flat.Length > 0)
        {
            yield return $"With no prior, every value of {Words.List(flat)} is taken to be equally likely, without limit. "
                + "Give a prior, or fit = [low, high].";
        }
    }

    public IEnumerable<string> Warnings(FitResults results) => [];
}
