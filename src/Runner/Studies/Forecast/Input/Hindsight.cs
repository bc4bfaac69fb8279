using MathNet.Numerics.Statistics;
using Salmon.Estimation.Forecasting;
using Salmon.Runner.Data;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>
/// Finds predictors that would not have been known before the return. They make a backtest look far better than any
/// forecast can be.
/// </summary>
internal static class Hindsight
{
    private const int YearsToSuspect = 12;
    private const double TooCloseCorrelation = 0.995;

    /// <summary>Further ahead than any forecast can be.</summary>
    private const int Always = 10_000;

    /// <summary>A value counts as known at the end of the year of its row. A term with a lead of 0 is not known in time at all.</summary>
    public static PredictorLeads Leads(ForecastJob settings, ReturnsSource target, ReturnsSource[] all)
    {
        int[] terms = [.. settings.TermColumns.Select(term => Lead(term, target, all, target.YearsToReturn))];
        if (settings.Spawners is not { } spawners)
            return new(0, terms);

        // Parents that stand on their offspring's row, with no lag, spawned a generation before it.
        int yearsBack = target.Age?.TotalAge ?? target.YearsToReturn;
        if (yearsBack == 0 && Measured(spawners).All(use => use.Lag == 0))
            yearsBack = settings.Cycle;
        return new(Lead(spawners, target, all, yearsBack), terms);
    }

    public static void Refuse(ForecastJob settings, ReturnsSource[] sources)
    {
        bool IsEverKnown(ColumnExpression predictor) => sources.Any(source => Lead(predictor, source, sources, source.YearsToReturn) > 0);
        if (settings.Spawners is { } spawners && !settings.HasAges && !IsEverKnown(spawners))
            throw Refusal(spawners, settings.Cycle);
        if (settings.TermColumns.FirstOrDefault(term => !IsEverKnown(term)) is { } late)
            throw Refusal(late, settings.Cycle);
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
            yield return $"{DataNotes.Quote(spawners.Text)} never exceeds the return on its own row. "
                + "If it is that year's escapement, and not the parents "
                + $"of that year's return, the backtest has hindsight: write spawners = \"{Lagged(spawners, settings.Cycle)}\".";
        }

        foreach (var (index, term) in settings.TermColumns.Index().Where(term => rows.Any(stock => Mirrors(stock, term.Index))))
        {
            yield return $"{DataNotes.Quote(term.Text)} follows the returns almost exactly. "
                + "If it is calculated from them, the backtest has hindsight: remove it.";
        }
    }

    private static IEnumerable<ColumnUse> Measured(ColumnExpression column) => column.Uses.Where(use => use.Origin != ColumnOrigin.Year);

    /// <summary>The most years before the target's return at which a predictor is known.</summary>
    /// <param name="yearsBack">From the year of the predictor's row to that return.</param>
    private static int Lead(ColumnExpression predictor, ReturnsSource target, ReturnsSource[] all, int yearsBack)
    {
        var uses = Measured(predictor).ToArray();
        int lead = uses.Select(use => yearsBack + use.Lag).DefaultIfEmpty(Always).Min();

        // What stands in the year of the return is taken to be measured before the fish arrive, as a spring survey is.
        if (lead == 0)
            lead = 1;

        // A predictor that reads all the columns of some return is known only once that return is in.
        foreach (var source in all.Where(source => source.Column != target.Column).Append(target))
        {
            int YearsBefore(ColumnUse part) =>
                uses.Where(use => use.Column == part.Column)
                    .Select(use => target.YearsToReturn + use.Lag - source.YearsToReturn - part.Lag)
                    .DefaultIfEmpty(Always)
                    .Min();
            lead = Math.Min(lead, Measured(source.Column).Select(YearsBefore).DefaultIfEmpty(Always).Max());
        }

        return Math.Max(0, lead);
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
