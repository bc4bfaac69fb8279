namespace Salmon.Estimation.Forecasting;

/// <summary>How one backtest forecast turned out. Whatever does not apply is NaN.</summary>
/// <param name="NaiveError">The mean absolute change over one cycle in the years before it.</param>
/// <param name="Last">The latest return of the same line that was known when the forecast was made.</param>
internal readonly record struct Outcome(
    double Observed,
    double Median,
    double Q025,
    double Q10,
    double Q90,
    double Q975,
    double CrpsLog,
    double NaiveError,
    double Last
);

/// <summary>The returns that the forecasts of one age, or of a total, are judged against.</summary>
internal sealed class Judge
{
    /// <summary>With this many quantiles the score is within a quarter of a percent of the integral.</summary>
    private const int CrpsPoints = 200;

    private readonly Dictionary<int, Benchmarks> byYear = [];
    private readonly int yearsToLast;

    /// <param name="years">In order, each with one of the <paramref name="returns"/>.</param>
    public Judge(int[] years, double[] returns, int cycle, int ahead)
    {
        yearsToLast = History.YearsToLastCycle(cycle, ahead);
        double sumOfChanges = 0;
        int changes = 0;
        double smallest = double.PositiveInfinity;
        foreach (var (year, observed) in years.Zip(Dust.Swept(years, returns, cycle)))
        {
            if (observed > 0)
                smallest = Math.Min(smallest, observed);
            byYear[year] = new(observed, sumOfChanges > 0 ? sumOfChanges / changes : double.NaN, smallest);
            if (byYear.TryGetValue(year - cycle, out var earlier))
            {
                sumOfChanges += Math.Abs(observed - earlier.Observed);
                changes++;
            }
        }
    }

    /// <param name="age">Null for the total.</param>
    public static Judge Of(Stock stock, int? age, int ahead)
    {
        double? Observed(int year) => age is null ? stock.Total(year) : stock.Series[age.Value].Observed(year);
        int[] years = [.. stock.ObservedYears.Where(year => Observed(year) is not null)];
        return new(years, Array.ConvertAll(years, year => Observed(year)!.Value), stock.Cycle, ahead);
    }

    /// <summary>Null if the year's return is missing or incomplete.</summary>
    public Outcome? Score(int year, IReturnDistribution forecast)
    {
        if (!byYear.TryGetValue(year, out var known))
            return null;

        bool hasLogScore = known.Observed > 0 && forecast is IBandedForecast;
        return new(
            known.Observed,
            forecast.Quantile(0.5),
            forecast.Quantile(0.025),
            forecast.Quantile(0.1),
            forecast.Quantile(0.9),
            forecast.Quantile(0.975),
            hasLogScore ? Crps(forecast, known.Observed, standInForZero: known.SmallestSoFar / 2) : double.NaN,
            known.NaiveError,
            byYear.TryGetValue(year - yearsToLast, out var last) ? last.Observed : double.NaN
        );
    }

    // The CRPS is twice the pinball loss, averaged over all quantiles.
    private static double Crps(IReturnDistribution forecast, double observed, double standInForZero)
    {
        double sum = 0;
        double logObserved = Portable.Log(observed);
        for (int point = 0; point < CrpsPoints; point++)
        {
            double level = (point + 0.5) / CrpsPoints;
            double quantile = Math.Min(forecast.Quantile(level), double.MaxValue);
            double error = logObserved - Portable.Log(quantile > 0 ? quantile : standInForZero);
            sum += error * (error < 0 ? level - 1 : level);
        }

        return 2 * sum / CrpsPoints;
    }

    private readonly record struct Benchmarks(double Observed, double NaiveError, double SmallestSoFar);
}
