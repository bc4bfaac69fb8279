namespace Salmon.Estimation.Forecasting;

/// <summary>One group of the data: a single series of returns, or a series for each age.</summary>
/// <param name="index">Its place among the job's stocks.</param>
/// <param name="cycle">Years in a generation.</param>
internal sealed class Stock(int index, IReadOnlyList<ReturnSeries> series, int cycle)
{
    private const int RecordsToCallAnAgeStray = 20;
    private const double StrayShareOfYears = 0.05;
    private const double StrayShareOfFish = 0.001;

    public IReadOnlyList<ReturnSeries> Series => series;

    public int Cycle => cycle;

    public bool HasAges => series[0].Age is not null;

    /// <summary>Years in which a return of any age is recorded, in order.</summary>
    public IReadOnlyList<int> ObservedYears { get; } =
    [.. series.SelectMany(age => age.Rows).Where(row => row.IsObserved).Select(row => row.Year).Distinct().Order()];

    /// <summary>The year after the last recorded return; for a stock that comes only on one line, that line's next year.</summary>
    public int? NextYear()
    {
        if (ObservedYears is not [.., int last])
            return null;

        int[] withFish = [.. ObservedYears.Where(year => series.Any(age => age.Observed(year) > 0))];
        if (HasAges || withFish.Length < 2 || withFish.Any(year => (year - withFish[0]) % cycle != 0))
            return last + 1;
        return last + cycle - (last - withFish[0]) % cycle;
    }

    /// <summary>
    /// What was known before the return of <paramref name="year"/>. Methods are given only this, never the stock,
    /// so that none can see the future.
    /// </summary>
    public History Before(int age, int year)
    {
        var one = series[age];
        var past = one.ObservedBefore(year).ToArray();
        var target = one.At(year) is { } known
            ? known with
            {
                Returns = double.NaN,
            }
            : new ReturnRow(year, double.NaN, double.NaN, double.NaN, []);
        return new History(index, WithoutEmptyLine(past, year), target, cycle, one.YearsToReturn, HasAges, one.HasSibling);
    }

    /// <summary>The return of all ages, or null if the table cannot complete it.</summary>
    public double? Total(int year)
    {
        int[] missing = [.. Enumerable.Range(0, series.Count).Where(age => series[age].Observed(year) is null)];
        return missing.Length < series.Count && missing.All(age => IsStray(age, year)) ? series.Sum(age => age.Observed(year) ?? 0) : null;
    }

    /// <summary>The share of the stock's fish that came at each age in earlier years.</summary>
    public double[] SharesBefore(int year)
    {
        double[] typical = [.. series.Select(age => age.ObservedBefore(year).Select(row => row.Returns).DefaultIfEmpty(0).Average())];
        double all = typical.Sum();
        return Array.ConvertAll(typical, returns => all > 0 ? returns / all : 0);
    }

    // Brood tables carry columns for ages seen once in fifty years, or never. A total need not wait for those.
    private bool IsStray(int age, int year)
    {
        double[] earlier = [.. series[age].ObservedBefore(year).Select(row => row.Returns)];
        if (earlier.All(returns => returns == 0))
            return earlier.Length >= RecordsToCallAnAgeStray / 2;
        return earlier.Length >= RecordsToCallAnAgeStray
            && earlier.Count(returns => returns > 0) <= StrayShareOfYears * earlier.Length
            && SharesBefore(year)[age] < StrayShareOfFish;
    }

    // Some tables record an odd-year stock's even years as zeros. They say nothing about the odd years, nor the reverse.
    private ReturnRow[] WithoutEmptyLine(ReturnRow[] past, int year)
    {
        if (cycle != 2 || HasAges)
            return past;

        var lines = past.ToLookup(row => row.Year & 1);
        bool oneIsEmpty = lines.Any(line => line.Count() >= 2 && line.All(row => row.Returns == 0));
        return oneIsEmpty ? [.. lines[year & 1]] : past;
    }
}
