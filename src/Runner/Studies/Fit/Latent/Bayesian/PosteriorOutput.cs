using Salmon.Estimation.Hamiltonian;
using Salmon.Estimation.Sampling;
using Salmon.Models.Densities.Networks;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.Latent.Output;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>The columns and words of a Bayesian fit with hidden values.</summary>
internal static class PosteriorOutput
{
    /// <param name="sampled">Null if the group has no data.</param>
    public static LatentGroupResult Of(LatentGroup group, SampledGroup? sampled, IEnumerable<Replicated> replicated)
    {
        Marginal[] MarginalsOf(IEnumerable<NamedValue> values) =>
            [.. values.Select(value => sampled?.Of(value.Node) ?? Marginal.Undefined)];
        Column Fitted(string name, Func<Replicated, double[]> column) =>
            Column.Finite(name, replicated.SelectMany(column), value => value);
        var quantities = MarginalsOf(group.Network.Quantities);
        var states = MarginalsOf(group.Network.States);
        return new LatentGroupResult(
            sampled is null ? LatentGroupResult.NoData : StatusOf(sampled.Convergence.Fault),
            FitRow(sampled?.Convergence),
            new Table([
                .. Spread(quantities),
                Column.Text("interval_from", quantities.Select(_ => "posterior")),
                .. Moments(quantities),
                Column.Finite("ess_tail", quantities, each => each.TailSize),
            ]),
            new Table([.. Spread(states), .. Moments(states)]),
            new Table([
                Fitted("fitted", each => each.Fitted),
                Fitted("low", each => each.Low),
                Fitted("high", each => each.High),
                Fitted("curve_low", each => each.CurveLow),
                Fitted("curve_high", each => each.CurveHigh),
                Fitted("chance_below", each => each.ChanceBelow),
            ])
        );
    }

    /// <summary>Completes "sampled again, as …".</summary>
    public static string Cause(SamplingFault fault) =>
        fault switch
        {
            SamplingFault.ChainsDisagree => "the chains disagreed",
            SamplingFault.Divergences => "trajectories diverged",
            _ => "effective draws were too few",
        };

    public static IEnumerable<string> Findings(IReadOnlyList<SampledGroup> sampled) => [Verdict(sampled), .. History(sampled)];

    private static IEnumerable<string> History(IReadOnlyList<SampledGroup> sampled)
    {
        var repeated = sampled.Where(each => each.Failed.Length > 0).ToList();
        if (repeated.Count > 0)
        {
            string which = sampled.Count > 1 ? Words.Count(repeated.Count, "group") : "The posterior";
            var causes = repeated.SelectMany(each => each.Failed).Select(each => Cause(each.Fault)).Distinct();
            yield return $"{which} had to be sampled again, as {string.Join(" and ", causes)}.";
        }

        if (sampled.Sum(each => each.Restarts) is > 0 and int restarts)
        {
            yield return $"{Words.Count(restarts, "chain")} had to be restarted, from a place with next to none of the posterior.";
        }
    }

    private static string Verdict(IReadOnlyList<SampledGroup> sampled)
    {
        var sound = sampled.Select(each => each.Convergence).Where(each => each.Fault == SamplingFault.None).ToList();
        if (sound.Count == 0)
        {
            string fault = sampled.Min(each => each.Convergence.Fault) switch
            {
                SamplingFault.ChainsDisagree => "The chains did not converge",
                SamplingFault.Divergences => "Too many trajectories diverged",
                _ => "The chains have too few effective draws",
            };
            return $"{fault}, so these numbers cannot be trusted.";
        }

        long divergences = sound.Sum(each => each.Counts.Divergences);
        string where = sound.Count < sampled.Count ? $"In {sound.Count:N0} of {sampled.Count:N0} groups the" : "The";
        string diverged =
            divergences == 0
                ? "no trajectory diverged"
                : $"only {divergences:N0} of {sound.Sum(each => each.Counts.Trajectories):N0} trajectories diverged";
        return $"{where} chains agree: R-hat is at most {sound.Max(each => each.RHat):0.000}, "
            + $"every effective sample size is at least {sound.Min(each => each.EffectiveSize):N0}, and {diverged}.";
    }

    public static IEnumerable<string> Warnings(IReadOnlyList<(LatentGroup Group, SampledGroup Sampled)> fits)
    {
        foreach (
            var same in fits.GroupBy(fit => fit.Sampled.Convergence.Fault).Where(same => same.Key != SamplingFault.None)
        )
        {
            string[] names = [.. same.Select(fit => $"\"{fit.Group.Name}\"")];
            string which = same.First().Group.Name.Length > 0 ? $" for {LatentWarnings.Some(names)}" : "";
            string example = names.Length > 1 ? $" in {names[0]}," : "";
            yield return $"Do not trust the posterior{which}:{example} {Explain(same.First().Sampled)}";
        }

        string[] undefined =
        [
            .. fits.SelectMany(fit =>
                    fit.Group.Network.Quantities.Where(each => double.IsNaN(fit.Sampled.Of(each.Node).Median))
                )
                .Select(quantity => quantity.Element)
                .Distinct(),
        ];
        if (undefined.Length > 0)
        {
            yield return $"There is no estimate of {LatentWarnings.Some(undefined)}, which is undefined in some draws. "
                + "The table draws has the others.";
        }
    }

    private static string StatusOf(SamplingFault fault) =>
        fault switch
        {
            SamplingFault.None => LatentGroupResult.Ok,
            SamplingFault.ChainsDisagree => "not converged",
            SamplingFault.Divergences => "divergences",
            _ => "too few effective draws",
        };

    private static string Explain(SampledGroup sampled)
    {
        var (rHat, mixed, size, scarce, counts) = sampled.Convergence;
        string[] priorless =
        [
            .. sampled
                .Posterior.Unknowns.Where(site => site.Family is FlatFamily)
                .Select(site => site.Origin.ArrayName)
                .Distinct(),
        ];
        string priors =
            priorless.Length > 0
                ? $"Give a prior to {LatentWarnings.Some(priorless)}, since without one there may be no posterior at all."
                : "Narrow the priors to what is plausible, "
                    + "or fix a parameter that the data cannot tell from another, such as the error of a count.";
        string retried = sampled.Failed.Length > 0 ? ", even with longer chains and smaller steps" : "";
        double ampleDraws = 2 * sampled.Chains.DrawsEach * Convergence.LeastEffectiveSize / Math.Max(size, 1);
        return sampled.Convergence.Fault switch
        {
            SamplingFault.ChainsDisagree =>
                $"the chains have not converged{retried}. "
                    + $"R-hat is {Words.Number(rHat)} for {mixed}, and should be at most {Convergence.MostRHat}. "
                    + "If the report's traces keep to separate levels, the posterior has several peaks; "
                    + $"if they wander, try more draws. {priors}",
            SamplingFault.Divergences =>
                $"{counts.Divergences:N0} of {counts.Trajectories:N0} trajectories diverged{retried}, so part of it may have been missed. "
                    + Whereabouts(sampled)
                    + "Look for a cliff in the model, such as an if(…) on an estimated value, or an argument that can become illegal "
                    + $"because its parameter has no range. {priors}",
            _ =>
                $"{scarce} has only {size:N0} effective draws{retried}, and {Convergence.LeastEffectiveSize} are needed. "
                    + $"Try draws = {Words.Number(ampleDraws, 1).Replace(',', '_')}.",
        };
    }

    private static string Whereabouts(SampledGroup sampled)
    {
        const int DrawsCompared = 1000;
        const int MostNamed = 2;
        var parameters = sampled.Posterior.Parameters;
        double[][] draws = sampled.Chains.Sample([.. parameters.Select(site => site.Node)], DrawsCompared).Columns;
        var regions = DivergenceRegion.Find(parameters.Select(site => site.Origin.Name), sampled.Chains.Divergent, draws);
        string[] places = [.. regions.Take(MostNamed).Select(Describe)];
        return places.Length == 0 ? "" : $"Most did so where {string.Join(", and where ", places)}. ";
    }

    private static string Describe(DivergenceRegion region) =>
        region switch
        {
            { Low: double.NegativeInfinity } => $"{region.Parameter} is low, under {Words.Number(region.High)}",
            { High: double.PositiveInfinity } => $"{region.Parameter} is high, over {Words.Number(region.Low)}",
            _ => $"{region.Parameter} is from {Words.Number(region.Low)} to {Words.Number(region.High)}",
        };

    private static Table FitRow(Convergence? convergence) =>
        new([
            Column.Number("log_likelihood", [double.NaN]),
            Column.Number("aicc", [double.NaN]),
            Column.Integer("divergences", [convergence?.Counts.Divergences ?? double.NaN]),
            Column.Finite("rhat", [convergence], each => each?.RHat),
            Column.Finite("ess", [convergence], each => each?.EffectiveSize),
            Column.Finite("steps", [convergence?.Counts], counts => counts?.Steps / (double?)counts?.Trajectories),
        ]);

    private static Column[] Spread(Marginal[] marginals) =>
        [
            Column.Finite("estimate", marginals, each => each.Median),
            Column.Finite("se", marginals, each => each.Sd),
            Column.Finite("low", marginals, each => each.Interval.Low),
            Column.Finite("high", marginals, each => each.Interval.High),
        ];

    private static Column[] Moments(Marginal[] marginals) =>
        [
            Column.Finite("mean", marginals, each => each.Mean),
            Column.Finite("sd", marginals, each => each.Sd),
            Column.Finite("rhat", marginals, each => each.RHat),
            Column.Finite("ess_bulk", marginals, each => each.BulkSize),
        ];
}
