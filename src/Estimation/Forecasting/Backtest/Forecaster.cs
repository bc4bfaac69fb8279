namespace Salmon.Estimation.Forecasting;

/// <summary>One year of one series, to be forecast from the years before it.</summary>
/// <param name="IsReported">False for a year that is forecast only to build up a record of errors.</param>
internal readonly record struct Origin(int Stock, int Series, int Year, bool IsReported);

/// <param name="Attempts">One for each method, or none if the year has no need of them.</param>
/// <param name="Panel">The ensemble's members; null, with the reason, if there are none.</param>
internal sealed record YearFit(Origin Origin, Attempt[] Attempts, Panel? Panel, string? WhyNoPanel);

/// <summary>Fits every method and every member of the ensemble at one origin. Origins do not depend on each other.</summary>
/// <param name="members">Null if neither the ensemble nor a total over ages is wanted.</param>
/// <param name="model">The job's own model, which votes in the ensemble whether or not it is among the methods.</param>
internal sealed class Forecaster(
    IReadOnlyList<Stock> stocks,
    IReadOnlyList<ForecastMethod> methods,
    Members? members,
    ForecastMethod? model
)
{
    /// <summary>Every earlier year is forecast too, so that no forecast depends on which years were asked for.</summary>
    public IEnumerable<Origin> Origins(int stock, IReadOnlyCollection<int> reported)
    {
        int[] years = [.. stocks[stock].ObservedYears.Union(reported).Order()];
        return from series in Enumerable.Range(0, stocks[stock].Series.Count)
               from year in years
               where members is not null || reported.Contains(year)
               select new Origin(stock, series, year, reported.Contains(year));
    }

    public YearFit Fit(Origin origin)
    {
        var stock = stocks[origin.Stock];
        var history = stock.Before(origin.Series, origin.Year);
        var modelled = model?.Forecast(history);
        var attempts =
            origin.IsReported || stock.HasAges ? methods.Select(method => method == model ? modelled! : method.Forecast(history)) : [];
        string? whyNot = Members.WhyNot(history);
        return new(origin, [.. attempts], whyNot is null ? members?.Ask(history, modelled?.Prediction) : null, whyNot);
    }
}
