using System.Text.Json.Nodes;
using Salmon.Estimation.Forecasting;
using Salmon.Runner.Results;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The forecast in a manager's words: what is expected, within what bands, and how the method has done.</summary>
internal sealed class ForecastDigest
{
    private const int MostInASentence = 4;
    private const int MostRows = 20,
        FewTests = 10;

    private readonly ForecastJob settings;
    private readonly MethodChoice choice;
    private readonly (string Method, Scores Scores)[] ranking;
    private readonly string headline;
    private readonly (MethodResult Result, ForecastRow Row)[] totals;
    private readonly int digits;

    public ForecastDigest(ForecastJob settings, MethodChoice choice, MethodResult[] results)
    {
        (this.settings, this.choice) = (settings, choice);
        ranking =
        [
            .. results
                .SelectMany(result => result.Totals.Select(outcome => (result.Method, outcome)))
                .GroupBy(each => each.Method, each => each.outcome)
                .Select(method => (method.Key, Scores: Scores.Of([.. method])))
                .OrderBy(method => (method.Scores.ErrorVsLast ?? double.MaxValue, method.Scores.Mae)),
        ];
        AllTotals =
        [
            .. results.SelectMany(result => result.Forecasts.Where(row => row.Age == MethodResult.Total).Select(row => (result, row))),
        ];
        headline = choice.HasEnsemble
            ? MethodChoice.Ensemble
            : ranking
                .Select(method => method.Method)
                .Concat(choice.Names)
                .OrderByDescending(method => AllTotals.Any(total => total.Result.Method == method))
                .First();
        totals = [.. AllTotals.Where(total => total.Result.Method == headline)];
        digits = totals.Select(total => Words.DigitsFor(At(total.Row, 0.1), At(total.Row, 0.9))).Any(needed => needed > 4) ? 6 : 3;
    }

    private (MethodResult Result, ForecastRow Row)[] AllTotals { get; }

    /// <summary>For <c>salmon check</c>.</summary>
    public static IEnumerable<string> Plan(ForecastJob settings, IReadOnlyList<Stock> stocks, MethodChoice choice)
    {
        static string Span(IEnumerable<int> years) =>
            years.Order().ToArray() switch
            {
                [] => "no year",
                [int first, .., int last] when first != last => $"{first} to {last}",
                var one => $"{one[0]}",
            };

        if (settings.HasAges)
            yield return $"Ages: {string.Join(", ", Ages(stocks))}.";
        var observed = stocks.SelectMany(stock => stock.ObservedYears).ToArray();
        yield return $"Returns are recorded for {Span(observed)}. Forecasts {Span(stocks.SelectMany(settings.YearsToForecast))}, "
            + $"and backtests what it can of {Span(observed.Where(settings.IsBacktested))}.";
        yield return $"Methods: {Words.List(choice.Names)}.";
        if (choice.LeftOut.Count > 0)
            yield return $"Left out: {string.Join("; ", choice.LeftOut)}.";
    }

    public Digest Write()
    {
        int groups = settings.Data.Groups.Count;
        string question =
            $"What will the next return be ({settings.Label}){(groups > 1 ? $", in each of {groups:N0} groups" : settings.For(0))}?";
        DigestTable[] tables = [Forecasts(), Chances(), Methods()];
        return new Digest(question, [.. Findings()], [.. tables.Where(table => table.Rows.Count > 0)]);
    }

    public JsonObject Details(IReadOnlyList<Stock> stocks) =>
        new()
        {
            ["returns"] = settings.Label,
            ["cycle"] = settings.Cycle,
            ["headline"] = headline,
            ["methods"] = new JsonArray([.. choice.Names.Select(name => (JsonNode)name)]),
            ["methods_left_out"] = new JsonArray([.. choice.LeftOut.Select(family => (JsonNode)family)]),
            ["ages"] = new JsonArray([.. Ages(stocks).Select(age => (JsonNode)age)]),
            ["thresholds"] = new JsonArray([.. settings.Thresholds.Select(threshold => (JsonNode)threshold)]),
            ["bias_correction"] = settings.CorrectsBias,
            ["data"] = settings.Data.ToJson(),
            ["ranking"] = new JsonArray([
                .. ranking.Select(method => new JsonObject
                {
                    ["method"] = method.Method,
                    ["count"] = method.Scores.Count,
                    ["error_vs_last"] = Finite(method.Scores.ErrorVsLast),
                    ["mape"] = Finite(method.Scores.Mape),
                    ["coverage80"] = method.Scores.Coverage80,
                    ["coverage95"] = method.Scores.Coverage95,
                }),
            ]),
        };

    private static double? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    private static IEnumerable<string> Ages(IReadOnlyList<Stock> stocks) =>
        stocks
            .SelectMany(stock => stock.Series)
            .Select(series => series.Age)
            .OfType<AgeClass>()
            .Distinct()
            .OrderBy(age => (age.TotalAge, age.FreshwaterAge))
            .Select(age => age.Label);

    private static string Percent(double? share) =>
        share is { } known && double.IsFinite(known) ? $"{Words.Number(Math.Round(100 * known), 3)}%" : "–";

    private static string Chance(double chance) =>
        chance < 0.01 ? "under 1%"
        : chance > 0.99 ? "over 99%"
        : Percent(chance);

    private IEnumerable<string> Findings()
    {
        string name = choice.HasEnsemble ? "The ensemble" : $"The method {headline}";
        if (totals is [var (result, row)])
        {
            yield return $"{name} forecasts {Fish(At(row, 0.5))} in {row.Year}{settings.For(result.Stock)}. "
                + $"There is an 80% chance of {Band(row, 0.1, 0.9)}, and a 95% chance of {Band(row, 0.025, 0.975)}.";
        }
        else
        {
            yield return totals.Length == 0 ? $"{name} could make no forecast."
            : totals.Length > MostInASentence
                ? $"{name} makes {totals.Length:N0} forecasts. A return is as likely to be above its forecast as below."
            : $"{name} forecasts, with 80% bands, "
                + Words.List(
                    totals.Select(each =>
                        $"{Fish(At(each.Item2, 0.5))} ({Band(each.Item2, 0.1, 0.9)}) in {each.Item2.Year}{settings.For(each.Item1.Stock)}"
                    )
                )
                + ".";
        }

        if (ranking.FirstOrDefault(method => method.Method == headline).Scores is { } scores)
        {
            string versus =
                Finite(scores.ErrorVsLast) is { } ratio && headline != "last"
                    ? $" Its error was {ratio:0.00} times that of repeating the return of {Words.Count(settings.Cycle, "year")} before."
                    : "";
            yield return $"In {Words.Count(scores.Count, "past year")}{(settings.Data.Groups.Count > 1 ? " over all groups" : "")}, each forecast from earlier "
                + $"years alone, it was typically off by {Percent(scores.MedianError)} (on average, {Percent(scores.Mape / 100)}).{versus}";
            yield return $"Its 80% band held {Percent(scores.Coverage80)} of those returns, and its 95% band {Percent(scores.Coverage95)}."
                + (scores.Count < FewTests ? " So few years say little about either." : "");
        }

        if (settings.CorrectsBias)
            yield return "Forecasts and bands are multiplied by exp(s²/2), so a forecast is nearer the mean than the median.";
    }

    private DigestTable Forecasts()
    {
        var rows = totals.Select(total =>
        {
            var scores = total.Result.Scores.FirstOrDefault(each => each.Age == MethodResult.Total)?.Scores;
            string held = scores is null ? "–" : $"{Math.Round(scores.Coverage80 * scores.Count)} of {scores.Count}";
            return Keyed(
                total,
                Fish(At(total.Row, 0.5)),
                Band(total.Row, 0.1, 0.9),
                Band(total.Row, 0.025, 0.975),
                Percent(scores?.MedianError),
                held
            );
        });
        return Table(
            $"Forecasts by {headline}",
            "forecasts",
            KeyedHeader("forecast", "80% band", "95% band", "typical miss", "80% held"),
            totals.Length > 1 ? rows : []
        );
    }

    private DigestTable Chances() =>
        Table(
            "Chance that the return is below each threshold",
            "thresholds",
            KeyedHeader("below", "chance"),
            totals.SelectMany(total =>
                settings.Thresholds.Zip(total.Row.ChancesBelow, (limit, chance) => Keyed(total, Words.Number(limit, 12), Chance(chance)))
            )
        );

    private DigestTable Methods()
    {
        // With one forecast to make, the methods' own answers fit beside their records.
        bool isOne = AllTotals.Length > 0 && AllTotals.DistinctBy(total => (total.Result.Stock, total.Row.Year)).Count() == 1;
        string[] Answer(string method) =>
            !isOne ? []
            : AllTotals.FirstOrDefault(total => total.Result.Method == method).Row is { } row ? [Fish(At(row, 0.5)), Band(row, 0.1, 0.9)]
            : ["–", "–"];
        string[] Record(Scores? scores) =>
            [
                $"{scores?.Count ?? 0:N0}",
                Words.Number(scores?.ErrorVsLast ?? double.NaN, 2),
                Percent(scores?.Mape / 100),
                Percent(scores?.Coverage80),
                Percent(scores?.Coverage95),
            ];
        return Table(
            "Methods, best backtest first",
            "scores",
            [
                "method",
                .. isOne ? [$"{AllTotals[0].Row.Year}", "80% band"] : Array.Empty<string>(),
                "tests",
                "error vs last",
                "MAPE",
                "80% held",
                "95% held",
            ],
            ranking
                .Select(method => method.Method)
                .Union(choice.Names)
                .Select(
                    string[] (method) =>
                        [method, .. Answer(method), .. Record(ranking.FirstOrDefault(each => each.Method == method).Scores)]
                )
        );
    }

    private static DigestTable Table(string title, string table, string[] header, IEnumerable<string[]> rows)
    {
        var all = rows.ToArray();
        return new(
            all.Length > MostRows ? $"{title} (the first {MostRows} of {all.Length:N0}; the table {table} has all)" : title,
            header,
            [.. all.Take(MostRows)]
        );
    }

    private string[] KeyedHeader(params string[] rest) => [.. settings.Data.Keys.Select(key => key.Name), "year", .. rest];

    private string[] Keyed((MethodResult Result, ForecastRow Row) total, params string[] rest) =>
        [.. settings.Data.Keys.Select(key => key.TextAt(total.Result.Stock) ?? ""), $"{total.Row.Year}", .. rest];

    private double At(ForecastRow row, double level) => row.Quantiles[Array.IndexOf(settings.Levels, level)];

    private string Fish(double returns) => Words.Number(returns, digits);

    private string Band(ForecastRow row, double low, double high) => $"{Fish(At(row, low))} to {Fish(At(row, high))}";
}
