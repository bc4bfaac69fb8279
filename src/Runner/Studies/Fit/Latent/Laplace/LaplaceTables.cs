using Salmon.Estimation.Laplace;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Models.Densities.Networks;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

/// <summary>The columns of a fit by maximum likelihood. docs/maximum-likelihood.md describes them.</summary>
internal static class LaplaceTables
{
    public static LatentGroupResult Of(LaplaceGroup group)
    {
        var values = group.Fit?.Values ?? NetworkValues.Unknown(group.Group.Network);
        var fitted = new Table([
            Column.Finite("fitted", values.Expected, each => each.Value),
            .. Ends("", values.Repeated),
            .. Ends("curve_", values.Expected),
        ]);
        var states = new Table(WithErrors(values.States));
        return new LatentGroupResult(group.Status, Scores(group, values), Estimates(group.Estimates), states, fitted);
    }

    public static ResultTable Profiles(LatentJob job, LaplaceGroup[] groups)
    {
        var rows = (
            from fit in groups.Index()
            from estimate in fit.Item.Estimates.Index()
            where estimate.Item.Profile is not null
            let refits = estimate.Item.Profile!.Sides.SelectMany(side => side.Values.Zip(side.LogLikelihoods))
            from refit in refits.Append((estimate.Item.Reported.Value, fit.Item.LogLikelihood)).OrderBy(each => each.Item1)
            select (Group: fit.Index, Name: fit.Item.NameOf(estimate.Index), Value: refit.Item1, LogLikelihood: refit.Item2)
        ).ToArray();
        return new ResultTable(
            "profiles",
            [
                .. job.Data.Keys.Select(key => key.Take(rows.Select(row => row.Group))),
                Column.Text("parameter", rows.Select(row => row.Name)),
                Column.Finite("value", rows, row => row.Value),
                Column.Finite("log_likelihood", rows, row => row.LogLikelihood),
            ]
        );
    }

    private static Column[] Ends(string prefix, UncertainValue[] values) =>
        [Column.Finite($"{prefix}low", values, each => each.Low), Column.Finite($"{prefix}high", values, each => each.High)];

    private static Column[] WithErrors(UncertainValue[] values) =>
        [Column.Finite("estimate", values, each => each.Value), Column.Finite("se", values, each => each.Error), .. Ends("", values)];

    private static Table Estimates(LaplaceEstimate[] estimates)
    {
        var reported = Array.ConvertAll(estimates, each => each.Reported);
        return new Table([
            .. WithErrors(reported),
            Column.Boolean("identifiable", estimates.Select(each => each.IsIdentifiable)),
            Column.Boolean("at_bound", estimates.Select(each => (bool?)each.IsAtBound)),
            Column.Text("interval_from", estimates.Select(SourceOfInterval)),
            Column.Finite("se_low", reported, each => each.Value - (ValueErrors.IntervalErrors * each.Error)),
            Column.Finite("se_high", reported, each => each.Value + (ValueErrors.IntervalErrors * each.Error)),
            Column.Finite("profile_low", estimates, each => each.Profile?.Lower.Limit),
            Column.Finite("profile_high", estimates, each => each.Profile?.Upper.Limit),
        ]);
    }

    private static string? SourceOfInterval(LaplaceEstimate estimate) =>
        estimate switch
        {
            { Profile: not null } => "profile",
            { Reported.Low: double.NaN } => null,
            _ => "se",
        };

    // Hidden values follow the data closely by design, so the size of what is left over would flatter the model.
    private static Table Scores(LaplaceGroup group, NetworkValues values)
    {
        var fit = group.Fit;
        var pairs = fit?.Model.Hidden is [] ? group.Group.Network.Measurements.Zip(values.Expected).ToList() : [];
        double[] residuals = [.. pairs.Select(pair => ResidualOf(pair.First, pair.Second.Value))];
        var nonZero = pairs.Where(pair => pair.First.Value != 0);
        double[] shares = [.. nonZero.Select(pair => Math.Abs((pair.Second.Value / pair.First.Value) - 1))];
        return new Table([
            Column.Number("rss", [residuals.Length > 0 ? residuals.Sum(residual => residual * residual) : double.NaN]),
            Column.Number("log_likelihood", [group.LogLikelihood]),
            Column.Number("aicc", [group.Aicc]),
            Column.Number("mape", [shares.Length > 0 ? 100 * shares.Average() : double.NaN]),
            Column.Integer("rank", [fit is { Peak.IsConcave: true } ? fit.Rank : double.NaN]),
            Column.Integer("agreeing_starts", [fit is null ? double.NaN : fit.AgreeingStarts]),
        ]);
    }

    private static double ResidualOf(Measurement measurement, double fitted) =>
        (measurement.Site as SingleSite)?.Family.Name switch
        {
            "normal" => measurement.Value - fitted,
            "lognormal" => Portable.Log(measurement.Value / fitted),
            _ => double.NaN,
        };
}
