using System.Text.Json.Nodes;
using Salmon.Estimation.Fitting;
using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>What a fit found, in words and one short table.</summary>
internal sealed class FitDigest(FitJob job, IMethodOutput method, GroupFit[] fits)
{
    private const int MostRows = 24;
    private const int MostColumns = 3;

    private readonly string[] names = job.Quantities.Names;
    private readonly GroupFit[] fitted = Array.FindAll(fits, fit => fit.Scores is not null);

    private IEnumerable<DataLeftOut> WholeRows => job.LeftOut.Where(each => each.Variable is null);

    private int RowsLeftOut => WholeRows.Sum(each => each.Lines.Count);

    /// <summary>From rows that were otherwise used.</summary>
    private int ObservationsLeftOut => job.LeftOut.Sum(each => each.Lines.Count) - RowsLeftOut;

    public static string Question(FitJob job, IMethodOutput method)
    {
        string[] unknowns = [.. job.Model.Unknowns.Select(unknown => unknown.Name)];
        string rows = Words.Count(job.Groups.Sum(group => group.Sample?.Values.Length ?? 0), "observation");
        string groups = $" in {Words.Count(job.Groups.Length, "group")} by {Words.List(job.Data.Keys.Select(key => key.Name))}";
        string variables = Words.List(job.Model.Responses.Select(response => response.Variable));
        string data = $"{rows} of {variables}{(job.Data.Keys.Count > 0 ? groups : "")}";
        return unknowns.Length == 0
            ? $"The model {job.Observed.Model.Name} as it stands, scored on {data}."
            : $"{Words.List(unknowns)} of the model {job.Observed.Model.Name}, fitted to {data} ({method.Description}).";
    }

    public Digest Write()
    {
        string?[] findings = [Headline(), Identifiability(), Rivalry(), fitted.Length == 0 ? null : method.Finding(fitted), LeftOut()];
        var table = fits.Length == 1 ? OfOneGroup() : OfGroups();
        return new Digest(Question(job, method), [.. findings.OfType<string>()], fitted.Length == 0 ? [] : [table]);
    }

    public Dictionary<string, long> Counts() =>
        new()
        {
            ["rows_read"] = job.Data.RowsRead,
            ["rows_selected"] = job.Data.RowsUsed,
            ["rows_left_out"] = RowsLeftOut,
            ["observations_left_out"] = ObservationsLeftOut,
            ["observations"] = job.Groups.Sum(group => group.Sample?.Values.Length ?? 0),
            ["groups"] = fits.Length,
            ["groups_not_ok"] = fits.Count(fit => fit.Status != GroupFit.Ok),
        };

    public JsonObject Details() =>
        new()
        {
            ["estimated"] = Words.ToJson(job.Quantities.Estimated.Select(i => names[i])),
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
                WholeRows.Select(reason => KeyValuePair.Create(reason.Reason, (JsonNode?)reason.Lines.Count))
            ),
        };

    private static bool IsLocallyDetermined(Estimate estimate) => estimate.IsIdentifiable || estimate.HasTwin;

    private static string Span(Interval interval)
    {
        string End(double value) => double.IsNaN(value) ? "no limit" : Words.Number(value, Digits(interval));
        return double.IsNaN(interval.Low) && double.IsNaN(interval.High) ? "–" : $"{End(interval.Low)} to {End(interval.High)}";
    }

    private static int Digits(Interval interval)
    {
        int digits = Words.DigitsFor(interval.Low, interval.High);
        return digits > 4 ? digits : 3;
    }

    private static string Range(IEnumerable<double> values, string unit = "")
    {
        double[] all = [.. values.Where(double.IsFinite)];
        return all.Length == 0
            ? "undefined"
            : string.Join(" to ", new[] { all.Min(), all.Max() }.Select(value => Words.Number(value, 3) + unit).Distinct());
    }

    private string Shown(Estimate estimate)
    {
        if (!method.IsWorthShowing(estimate))
        {
            return "not determined";
        }

        string value = Words.Number(estimate.Value, Digits(estimate.Interval));
        return estimate.Interval == Interval.None ? value : $"{value} ({Span(estimate.Interval)})";
    }

    /// <summary>The quantities most worth reading: those the data determine, with the errors' spreads last.</summary>
    private int[] Featured() =>
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(i => Array.Exists(fitted, fit => method.IsWorthShowing(fit.Estimates[i])))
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
            var determined = fitted.Select(fit => fit.Estimates[i]).Where(method.IsWorthShowing);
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

        string[] free = [.. names.Take(unknowns).Where((_, i) => Array.Exists(weak, fit => !IsLocallyDetermined(fit.Estimates[i])))];
        int combinations = weak.Max(fit => fit.Rank - fit.Estimates.Take(unknowns).Count(IsLocallyDetermined));
        string where = weak.Length == fits.Length ? "The" : $"In {Words.Count(weak.Length, "group")}, the";
        string finding =
            combinations > 0
                ? $"determine only {Words.Count(combinations, "combination")} of {Words.List(free)}, so these are not identifiable"
                : $"say nothing about {Words.List(free)}, which is not identifiable";
        return $"{where} data {finding}: {method.WhatUnidentifiedMeans}";
    }

    private string? Rivalry()
    {
        string[] rivalled = [.. names.Where((_, i) => Array.Exists(fitted, fit => !double.IsNaN(fit.Estimates[i].RivalValue)))];
        return rivalled.Length == 0 ? null : $"The data allow more than one separate answer for {Words.List(rivalled)}: see the warnings.";
    }

    private string? LeftOut()
    {
        static string Were(int count) => count == 1 ? "was" : "were";
        string rows = $"{Words.Count(RowsLeftOut, "row")} could not be used and {Were(RowsLeftOut)} left out.";
        string observations =
            $"{Words.Count(ObservationsLeftOut, "observation")} {Were(ObservationsLeftOut)} left out of rows that were otherwise used.";
        return (RowsLeftOut, ObservationsLeftOut) switch
        {
            (0, 0) => null,
            (_, 0) => rows,
            (0, _) => observations,
            _ => $"{rows} {observations}",
        };
    }

    private DigestTable OfOneGroup()
    {
        string[] Row(Estimate estimate, int i) =>
            [
                names[i],
                Words.Number(estimate.Value, Digits(estimate.Interval) + 1),
                Words.Number(estimate.Error, 3),
                Span(estimate.Interval),
                method.Note(fits[0], i),
            ];

        string[] header = ["parameter", "estimate", "se", "95% interval", method.NoteHeader];
        return new DigestTable("Estimates", header, [.. fits[0].Estimates.Take(MostRows).Select(Row)]);
    }

    private DigestTable OfGroups()
    {
        int[] featured = Featured();
        string[] Row(GroupFit fit, int group) =>
            [
                job.Groups[group].Name,
                $"{job.Groups[group].Sample?.Values.Length ?? 0:N0}",
                .. featured.Select(i => fit.Scores is null ? "not fitted" : Shown(fit.Estimates[i])),
                fit.Scores is { Mape: >= 0 } scores ? $"{scores.Mape:0.0}%" : "–",
            ];

        string intervals = fitted.Any(fit => fit.Estimates.Any(each => each.Interval != Interval.None)) ? " with 95% intervals" : "";
        string title = $"Estimates{intervals}{(fits.Length > MostRows ? $", for the first {MostRows} groups" : "")}";
        return new DigestTable(title, ["group", "rows", .. featured.Select(i => names[i]), "MAPE"], [.. fits.Take(MostRows).Select(Row)]);
    }
}
