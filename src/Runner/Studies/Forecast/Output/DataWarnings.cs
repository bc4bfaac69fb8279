using Salmon.Estimation.Forecasting;
using Salmon.Runner.Data;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>What about the data a reader of the forecast should know. None of it needs the forecasts themselves.</summary>
internal static class DataWarnings
{
    private const int MostNamed = 3,
        YearsForARange = 8;
    private const double MainAgeShare = 0.1;

    public static IEnumerable<string> Of(ForecastJob settings, IReadOnlyList<Stock> stocks)
    {
        if (Some(settings, stocks, stock => stock.ObservedYears.Count == 0 ? "" : null) is { } empty)
        {
            yield return $"No return is recorded{empty}, so there is nothing to forecast there.";
        }

        if (Some(settings, stocks, stock => Years(IncompleteYears(settings, stock))) is { } incomplete)
        {
            yield return $"Totals that lack an age are not scored:{incomplete}. Where a blank means no fish, write blanks_are_zero = true.";
        }

        if (Some(settings, stocks, stock => Years(YearsWithoutMainAge(settings, stock))) is { } stale)
        {
            yield return $"The table lacks a main age's return in the year before the forecast of{stale}, so that forecast rests on older years.";
        }

        foreach (var (index, term) in settings.TermColumns.Index())
        {
            string name = DataNotes.Quote(term.Text);
            if (Where(history => history.Past.Length > 0 && double.IsNaN(new Regressor(name, index).Of(history.Target))) is { } lacking)
            {
                yield return $"{name} is missing for the return of{lacking}, so that forecast is made without it.";
            }

            if (Where(history => IsFarOutside(history, new Regressor(name, index).Of)) is { } strange)
            {
                yield return $"{name} is far outside its past range for the return of{strange}. Check the value: the forecast is an extrapolation.";
            }
        }

        if (Where(history => IsFarOutside(history, row => row.Spawners > 0 ? Portable.Log(row.Spawners) : double.NaN)) is { } unusual)
        {
            yield return $"Spawners are far outside their past range for the return of{unusual}. Check the value and its unit.";
        }

        if (
            settings.HasAges
            && settings.Job["cycle"] is null
            && stocks.FirstOrDefault(stock => stock.ObservedYears.Count > 0) is { } first
            && first.Series[MainAge(first)].Age!.TotalAge is not 2 and int usual
        )
        {
            yield return $"The method last repeats the return of 2 years before, but most of these fish return at age {usual}. Write cycle = {usual}.";
        }

        string? Where(Func<History, bool> test) =>
            Some(settings, stocks, stock => Years(settings.YearsToForecast(stock).Where(year => test(stock.Before(MainAge(stock), year)))));
    }

    /// <summary>" 2019 for Kodiak; 2011 for Nome; and 5 more groups", or null if there is nothing to say of any stock.</summary>
    private static string? Some(ForecastJob settings, IReadOnlyList<Stock> stocks, Func<Stock, string?> describe)
    {
        string[] all =
        [
            .. stocks.Select((stock, index) => describe(stock) is { } text ? text + settings.For(index) : null).OfType<string>(),
        ];
        string more = all.Length > MostNamed ? $"; and {Words.Count(all.Length - MostNamed, "more group")}" : "";
        return all.Length == 0 ? null : string.Join(";", all.Take(MostNamed)) + more;
    }

    private static string? Years(IEnumerable<int> years)
    {
        var runs = years
            .Index()
            .GroupBy(year => year.Item - year.Index, year => year.Item)
            .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()} to {run.Last()}")
            .ToArray();
        return runs.Length == 0 ? null : " " + Words.List(runs.Length > MostNamed ? runs.Take(MostNamed).Append("other years") : runs);
    }

    // Every brood table starts with years that only the youngest ages have reached. Those need no mention.
    private static IEnumerable<int> IncompleteYears(ForecastJob settings, Stock stock)
    {
        int span = stock.Series.Max(age => age.YearsToReturn) - stock.Series.Min(age => age.YearsToReturn);
        return stock.ObservedYears.Where(year =>
            year >= stock.ObservedYears[0] + span && settings.IsBacktested(year) && stock.Total(year) is null
        );
    }

    private static IEnumerable<int> YearsWithoutMainAge(ForecastJob settings, Stock stock) =>
        settings
            .YearsToForecast(stock)
            .Where(year =>
                stock.HasAges
                && stock.SharesBefore(year).Zip(stock.Series).Any(age => age.First > MainAgeShare && age.Second.Observed(year - 1) is null)
            );

    private static int MainAge(Stock stock) => stock.SharesBefore(int.MaxValue).Index().MaxBy(age => age.Item).Index;

    private static bool IsFarOutside(History history, Func<ReturnRow, double> value)
    {
        double[] past = [.. history.Past.Select(value).Where(double.IsFinite)];
        if (past.Length < YearsForARange)
            return false;

        var (low, high, next) = (past.Min(), past.Max(), value(history.Target));
        return high > low && (next < low - (high - low) / 2 || next > high + (high - low) / 2);
    }
}
