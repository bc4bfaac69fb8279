using System.Text.Json.Nodes;
using Salmon.Estimation.Fitting;
using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>What a fit found, in words and one short table.</summary>
internal sealed class FitDigest(FitJob job, GroupFit[] fits)
{
    private const int MostRows = 24,
        MostColumns = 3;

    private readonly string[] names = job.Quantities.Names;
    private readonly GroupFit[] fitted = Array.FindAll(fits, fit => fit.Scores is not null);

    public static string Question(FitJob job)
    {
        string[] unknowns = [.. job.Model.Unknowns.Select(unknown => unknown.Name)];
        string rows = Words.Count(job.Groups.Sum(group => group.Sample?.Values.Length ?? 0), "observation");
        string groups = $" in {Words.Count(job.Groups.Length, "group")} by {Words.List(job.Data.Keys.Select(key => key.Name))}";
        string variables = Words.List(job.Model.Responses.Select(response => response.Variable));
        string data = $"{rows} of {variables}{(job.Data.Keys.Count > 0 ? groups : "")}";
        string bootstrap = job.Bootstrap > 0 ? $", {Words.Count(job.Bootstrap, "bootstrap replicate")}" : "";
        string how = job.IsBayes
            ? $"Bayesian, {Words.Count(job.Chains, "chain")} of {job.Draws:N0} draws"
            : $"maximum likelihood from {Words.Count(job.Starts, "start")}{bootstrap}";
        return unknowns.Length == 0
            ? $"The model {job.Observed.Model.Name} as it stands, scored on {data}."
            : $"{Words.List(unknowns)} of the model {job.Observed.Model.Name}, fitted to {data} ({how}).";
    }

    public Digest Write() =>
        new(
            Question(job),
            [.. new[] { Headline(), Identifiability(), Agreement(), RowsLeftOut() }.OfType<string>()],
            fitted.Length == 0 ? [] : [fits.Length == 1 ? OfOneGroup() : OfGroups()]
        );

    public Dictionary<string, long> Counts() =>
        new()
        {
            ["rows_read"] = job.Data.RowsRead,
            ["rows_selected"] = job.Data.RowsUsed,
            ["rows_left_out"] = job.LeftOut.Sum(reason => reason.Lines.Count),
            ["observations"] = job.Groups.Sum(group => group.Sample?.Values.Length ?? 0),
            ["groups"] = fits.Length,
            ["groups_not_ok"] = fits.Count(fit => fit.Status != GroupFit.Ok),
        };

    public JsonObject Details() =>
        new()
        {
            ["estimated"] = Words.ToJson(names.Where((_, i) => job.Quantities.Kinds[i] is QuantityKind.Parameter or QuantityKind.Error)),
            ["predictors"] = Words.ToJson(job.Model.Inputs),
            ["observed"] = new JsonObject(
                job.Model.Responses.Select(response =>
                    KeyValuePair.Create(
                        response.Variable,
                        (JsonNode?)new JsonObject { ["error"] = response.IsLog ? "lognormal" : "normal" }
                    )
                )
            ),
            ["data"] = job.Data.ToJson(),
            ["rows_left_out"] = new JsonObject(
                job.LeftOut.Select(reason => KeyValuePair.Create(reason.Reason, (JsonNode?)reason.Lines.Count))
            ),
        };

    private static string Span(Interval interval)
    {
        string End(double value) => double.IsNaN(value) ? "no limit" : Words.Number(value, Digits(interval));
        return double.IsNaN(interval.Low) && double.IsNaN(interval.High) ? "–" : $"{End(interval.Low)} to {End(interval.High)}";
    }

    private static int Digits(Interval interval) => Words.DigitsFor(interval.Low, interval.High) is > 4 and int digits ? digits : 3;

    private static string Range(IEnumerable<double> values, string unit = "") =>
        values.Where(double.IsFinite).Order().ToArray() is [var least, ..] all
            ? string.Join(" to ", new[] { least, all[^1] }.Select(value => Words.Number(value, 3) + unit).Distinct())
            : "undefined";

    private string Shown(Estimate estimate) =>
        !estimate.IsIdentifiable && !job.IsBayes
            ? "not determined"
            : Words.Number(estimate.Value, Digits(estimate.Interval))
                + (Span(estimate.Interval) is not "–" and var span ? $" ({span})" : "");

    /// <summary>The quantities most worth reading: those the data determine, with the errors' spreads last.</summary>
    private int[] Featured() =>
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(i => Array.Exists(fitted, fit => fit.Estimates[i].IsIdentifiable || job.IsBayes))
                .OrderBy(i => job.Quantities.Kinds[i] == QuantityKind.Error)
                .ThenBy(i => !Array.Exists(fitted, fit => fit.Estimates[i].IsIdentifiable))
                .Take(MostColumns),
        ];

    private string Headline()
    {
        if (fitted.Length == 0)
        {
            return $"Nothing could be fitted: {fits[0].Status}.";
        }

        string Describe(int i)
        {
            var determined = fitted.Select(fit => fit.Estimates[i]).Where(each => each.IsIdentifiable || job.IsBayes);
            return fits.Length == 1
                ? $"{names[i]} is {Shown(fits[0].Estimates[i])}"
                : $"{names[i]} runs from {Range(determined.Select(each => each.Value))}";
        }

        string values = Words.List(Featured().Select(Describe));
        string misses = Array.TrueForAll(fitted, fit => fit.Scores!.Mape < 1e-4)
            ? "The model matches every observation."
            : $"The model misses an observation by {Range(fitted.Select(fit => fit.Scores!.Mape), "%")} on average (MAPE).";
        return values.Length == 0
            ? misses
            : $"{(fits.Length == 1 ? "With 95% intervals" : $"Over the {Words.Count(fitted.Length, "group")} fitted")}, {values}. {misses}";
    }

    private string? Identifiability()
    {
        int unknowns = job.Model.Unknowns.Length;
        var weak = Array.FindAll(fitted, fit => fit.Rank < unknowns);
        if (weak.Length == 0)
        {
            return null;
        }

        string[] free = [.. names.Take(unknowns).Where((_, i) => Array.Exists(weak, fit => !fit.Estimates[i].IsIdentifiable))];
        int combinations = weak.Max(fit => fit.Rank - fit.Estimates.Take(unknowns).Count(each => each.IsIdentifiable));
        string where = weak.Length == fits.Length ? "The" : $"In {Words.Count(weak.Length, "group")}, the";
        return (
                combinations > 0
                    ? $"{where} data determine only {Words.Count(combinations, "combination")} of {Words.List(free)}, so these are not identifiable: "
                    : $"{where} data say nothing about {Words.List(free)}, which is not identifiable: "
            )
            + (
                job.IsBayes
                    ? "the intervals come from the priors and bounds as much as from the data."
                    : "many other values fit just as well, and no standard errors are given."
            );
    }

    private string? Agreement() =>
        !job.IsBayes || fitted.Length == 0 ? null
        : Array.Exists(fitted, fit => fit.Status != GroupFit.Ok) ? "The chains cannot be trusted: see the warnings."
        : $"The chains agree: R-hat is at most {Sampled().Max(each => each.RHat):0.000}, with at least {Sampled().Min(each => each.BulkSize):N0} effective draws.";

    private IEnumerable<Estimation.Sampling.Marginal> Sampled() =>
        fitted.SelectMany(fit => fit.Marginals.Where((_, i) => job.Quantities.Kinds[i] is QuantityKind.Parameter or QuantityKind.Error));

    private string? RowsLeftOut() =>
        job.LeftOut.Sum(reason => reason.Lines.Count) is > 0 and int rows
            ? $"{Words.Count(rows, "row")} could not be used and {(rows == 1 ? "was" : "were")} left out."
            : null;

    private DigestTable OfOneGroup() =>
        new(
            "Estimates",
            ["parameter", "estimate", "se", "95% interval", job.IsBayes ? "R-hat" : "note"],
            [
                .. fits[0]
                    .Estimates.Take(MostRows)
                    .Select(
                        (each, i) =>
                            new[]
                            {
                                names[i],
                                Words.Number(each.Value, Digits(each.Interval) + 1),
                                Words.Number(each.Error, 3),
                                Span(each.Interval),
                                job.IsBayes ? (double.IsNaN(fits[0].Marginals[i].RHat) ? "–" : $"{fits[0].Marginals[i].RHat:0.000}")
                                : !each.IsIdentifiable ? "not determined"
                                : each.IsAtBound ? "on a bound"
                                : "",
                            }
                    ),
            ]
        );

    private DigestTable OfGroups()
    {
        int[] featured = Featured();
        string intervals = fitted.Any(fit => fit.Estimates.Any(each => each.Interval != Interval.None)) ? " with 95% intervals" : "";
        return new(
            $"Estimates{intervals}{(fits.Length > MostRows ? $", for the first {MostRows} groups" : "")}",
            ["group", "rows", .. featured.Select(i => names[i]), "MAPE"],
            [
                .. fits.Take(MostRows)
                    .Select(
                        (fit, group) =>
                            (string[])
                                [
                                    job.Groups[group].Name,
                                    $"{job.Groups[group].Sample?.Values.Length ?? 0:N0}",
                                    .. featured.Select(i => fit.Scores is null ? "not fitted" : Shown(fit.Estimates[i])),
                                    fit.Scores is { Mape: >= 0 } scores ? $"{scores.Mape:0.0}%" : "–",
                                ]
                    ),
            ]
        );
    }
}
