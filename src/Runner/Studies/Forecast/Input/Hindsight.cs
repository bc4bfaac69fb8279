using MathNet.Numerics.Statistics;
using Salmon.Estimation.Forecasting;
using Salmon.Runner.Data;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Finds predictors that would not have been known before the return. They make a backtest look far better than any forecast can be.</summary>
internal static class Hindsight
{
    private const int YearsToSuspect = 12;
    private const double TooCloseCorrelation = 0.995;

    /// <summary>False if it reads a later year than the return, or the returns of an age that is not back yet.</summary>
    public static bool IsKnownBefore(ColumnExpression predictor, ReturnsSource target, IEnumerable<ReturnsSource> all)
    {
        var uses = predictor.Uses.Where(use => use.Origin != ColumnOrigin.Year).ToArray();
        bool Reveals(ReturnsSource source) =>
            source
                .Column.Uses.Where(part => part.Origin != ColumnOrigin.Year)
                .All(part =>
                    uses.Any(use => use.Column == part.Column && source.YearsToReturn + part.Lag - use.Lag >= target.YearsToReturn)
                );
        return !uses.Any(use => -use.Lag > target.YearsToReturn)
            && !all.Where(source => source.Column != target.Column).Append(target).Any(Reveals);
    }

    public static void Refuse(ForecastJob settings, ReturnsSource[] sources)
    {
        if (
            settings.Spawners is { } spawners
            && sources.FirstOrDefault(source => !IsKnownBefore(spawners, source, sources)) is not null
            && !settings.HasAges
        )
        {
            throw Refusal(spawners, settings.Cycle);
        }

        if (settings.TermColumns.FirstOrDefault(term => !sources.Any(source => IsKnownBefore(term, source, sources))) is { } late)
        {
            throw Refusal(late, settings.Cycle);
        }
    }

    /// <summary>What the columns' names cannot show, their values sometimes do.</summary>
    public static IEnumerable<string> Suspicions(ForecastJob settings, IReadOnlyList<Stock> stocks)
    {
        if (settings.HasAges)
            yield break;

        var rows = stocks.Select(stock => stock.Series[0].Rows.Where(row => row.Returns > 0).ToArray()).ToArray();
        var withSpawners = rows.SelectMany(stock => stock).Where(row => row.Spawners > 0).ToArray();
        if (
            settings is { ReturnAfter: 0, Spawners: { } spawners }
            && spawners.Uses.All(use => use.Lag == 0)
            && withSpawners.Length >= YearsToSuspect
            && withSpawners.All(row => row.Spawners <= row.Returns)
        )
        {
            yield return $"{DataNotes.Quote(spawners.Text)} never exceeds the return on its own row. If it is that year's escapement, and not the parents "
                + $"of that year's return, the backtest has hindsight: write spawners = \"{Lagged(spawners, settings.Cycle)}\".";
        }

        foreach (var (index, term) in settings.TermColumns.Index().Where(term => rows.Any(stock => Mirrors(stock, term.Index))))
        {
            yield return $"{DataNotes.Quote(term.Text)} follows the returns almost exactly. If it is calculated from them, the backtest has hindsight: remove it.";
        }
    }

    private static bool Mirrors(ReturnRow[] rows, int term)
    {
        Func<ReturnRow, double>[] forms = [row => row.Returns, row => row.Returns / row.Spawners];
        return forms
            .SelectMany(form => new[] { form, row => Portable.Log(form(row)) })
            .Any(form =>
                rows.Where(row => double.IsFinite(form(row) + row.Terms[term])).ToArray() is { Length: >= YearsToSuspect } known
                && Math.Abs(Correlation.Pearson(known.Select(form), known.Select(row => row.Terms[term]))) > TooCloseCorrelation
            );
    }

    private static string Lagged(ColumnExpression column, int years) =>
        column.Uses is [var only]
            ? $"lag({(only.Column.All(char.IsLetterOrDigit) ? only.Column : $"`{only.Column}`")}, {years})"
            : $"lag(…, {years})";

    private static Models.Input.InputException Refusal(ColumnExpression predictor, int cycle) =>
        new(
            predictor.Place,
            $"{DataNotes.Quote(predictor.Text)} is not known until the fish it would forecast have returned.",
            $"Use an earlier year's value, such as \"{Lagged(predictor, cycle)}\"."
        );
}
