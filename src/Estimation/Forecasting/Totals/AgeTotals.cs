namespace Salmon.Estimation.Forecasting;

/// <summary>The sum of one year's ages before it is calibrated, or the reason why there is none.</summary>
/// <param name="HasStandIn">The recent level stands in for an age that the method cannot forecast.</param>
internal sealed record AgeTotal(QuantileCurve? Curve, string? WhyNot, bool HasStandIn = false);

/// <summary>One method's totals over the ages of one stock.</summary>
internal sealed class AgeTotals(ForecastBook book, int stockIndex, int method, SumNormals normals, bool correctsBias)
{
    /// <summary>A total that is mostly stand-ins would not be this method's.</summary>
    private const double LeastShareForecast = 0.5;

    private readonly Stock stock = book.Stocks[stockIndex];
    private readonly CorrelatedSum sum = new(normals, book.Stocks[stockIndex].Series.Count);

    /// <summary>A total for each of <see cref="ForecastBook.YearsOf"/>.</summary>
    public AgeTotal[] All()
    {
        int[] years = book.YearsOf(stockIndex);
        var totals = new AgeTotal[years.Length];
        int learnt = 0;
        for (int next = 0; next < years.Length; next++)
        {
            for (; years[learnt] <= years[next] - book.Ahead; learnt++)
                sum.Learn(Deviates(years[learnt]));
            totals[next] = Total(years[next]);
        }

        return totals;
    }

    private Attempt AttemptAt(int year, int age) => book.AttemptAt(stockIndex, method, year, age);

    private Prediction? PartAt(int year, int age) => AttemptAt(year, age).Prediction ?? book.FitAt(stockIndex, year, age).Panel?.Level();

    private double[] Deviates(int year) => [.. stock.Series.Select((_, age) => Deviate(year, age) ?? double.NaN)];

    private double? Deviate(int year, int age) => stock.Series[age].Observed(year) is { } fish ? PartAt(year, age)?.Deviate(fish) : null;

    private AgeTotal Total(int year)
    {
        int firstUnknown = year - book.Ahead + 1;
        int[] counted = [.. Enumerable.Range(0, stock.Series.Count).Where(age => !stock.Series[age].WasAbsentBefore(firstUnknown))];
        if (counted.Length == 0)
            return new(null, AttemptAt(year, 0).WhyNot);
        if (Obstacle(year, counted, stock.SharesBefore(firstUnknown)) is { } obstacle)
            return new(null, $"for age {stock.Series[obstacle].Age!.Label}, {AttemptAt(year, obstacle).WhyNot}");

        IBandedForecast[] parts = [.. counted.Select(age => PartAt(year, age)!)];
        var curve = sum.Of(counted, parts, book.MethodAt(method) is { AddsUp: true }, correctsBias);
        return new(curve, null, HasStandIn: counted.Any(age => !AttemptAt(year, age).HasPrediction));
    }

    /// <summary>The age for want of which there can be no total, or null.</summary>
    private int? Obstacle(int year, int[] counted, double[] shares)
    {
        foreach (int age in counted)
        {
            if (PartAt(year, age) is null)
                return age;
        }

        // The youngest ages never have a sibling, so they do not count against a sibling method.
        bool needsSibling = book.MethodAt(method) is { NeedsSibling: true };
        int[] inReach = [.. counted.Where(age => !needsSibling || stock.Series[age].HasSibling)];
        if (inReach.Length == 0)
            return counted[0];

        int[] failed = [.. inReach.Where(age => !AttemptAt(year, age).HasPrediction)];
        bool hasEnough = failed.Sum(age => shares[age]) <= (1 - LeastShareForecast) * inReach.Sum(age => shares[age]);
        return hasEnough ? null : failed.MaxBy(age => shares[age]);
    }
}
