namespace Salmon.Estimation.Forecasting;

/// <summary>How one backtest forecast turned out.</summary>
/// <param name="NaiveError">The mean absolute change over one cycle in the years before it; null if there was none.</param>
/// <param name="Last">The return one cycle earlier, if it is known.</param>
internal sealed record Outcome(
    double Observed,
    double Median,
    bool Within80,
    bool Within95,
    double? CrpsLog,
    double? NaiveError,
    double? Last
);

/// <summary>The returns that the forecasts of one age, or of the total, are judged against.</summary>
internal sealed class Judge
{
    private const int CrpsPoints = 200;

    private readonly Dictionary<int, (double Observed, double? Last, double? NaiveError, double SmallestSoFar)> years = [];

    /// <param name="returns">In order of year.</param>
    public Judge(IEnumerable<(int Year, double Observed)> returns, int cycle)
    {
        var (changes, count, smallest) = (0.0, 0, double.PositiveInfinity);
        foreach (var (year, observed) in returns)
        {
            double? last = years.TryGetValue(year - cycle, out var earlier) ? earlier.Observed : null;
            smallest = observed > 0 ? Math.Min(smallest, observed) : smallest;
            years[year] = (observed, last, changes > 0 ? changes / count : null, smallest);
            if (last is { } before)
                (changes, count) = (changes + Math.Abs(observed - before), count + 1);
        }
    }

    /// <param name="age">Null for the total.</param>
    public static Judge Of(Stock stock, ReturnSeries? age) =>
        new(
            from year in stock.ObservedYears
            let observed = age is null ? stock.Total(year) : age.Observed(year)
            where observed is not null
            select (year, observed.Value),
            stock.Cycle
        );

    /// <summary>Null if the year's return is missing or incomplete.</summary>
    public Outcome? Score(int year, IReturnDistribution forecast)
    {
        if (!years.TryGetValue(year, out var known))
            return null;

        double observed = known.Observed;
        bool Within(double low, double high) => forecast.Quantile(low) <= observed && observed <= forecast.Quantile(high);
        double? crps = observed > 0 ? Crps(forecast, observed, standInForZero: known.SmallestSoFar / 2) : null;
        return new(observed, forecast.Quantile(0.5), Within(0.1, 0.9), Within(0.025, 0.975), crps, known.NaiveError, known.Last);
    }

    // The CRPS is twice the pinball loss, averaged over all quantiles.
    private static double Crps(IReturnDistribution forecast, double observed, double standInForZero)
    {
        var (sum, logObserved) = (0.0, Portable.Log(observed));
        for (int point = 0; point < CrpsPoints; point++)
        {
            double level = (point + 0.5) / CrpsPoints;
            double quantile = Math.Min(forecast.Quantile(level), double.MaxValue);
            double error = logObserved - Portable.Log(quantile > 0 ? quantile : standInForZero);
            sum += error * (error < 0 ? level - 1 : level);
        }

        return 2 * sum / CrpsPoints;
    }
}
