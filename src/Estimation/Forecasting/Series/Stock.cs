namespace Salmon.Estimation.Forecasting;

/// <summary>One group of the data: a single series of returns, or a series for each age.</summary>
internal sealed class Stock
{
    // An age is a stray if it came in few of many years and brought next to no fish, or if it has never come in fewer.
    private const int YearsToCallAnAgeStray = 20;
    private const int YearsToCallAnAgeAbsent = 10;
    private const double StrayShareOfYears = 0.05;
    private const double StrayShareOfFish = 0.001;

    private readonly int index;

    // A year of the one line on which the stock comes; null if it comes on several.
    private readonly int? yearOfOnlyLine;

    /// <param name="index">Its place among the job's stocks.</param>
    /// <param name="cycle">Years in a generation.</param>
    public Stock(int index, IReadOnlyList<ReturnSeries> series, int cycle)
    {
        this.index = index;
        Series = series;
        Cycle = cycle;
        ObservedYears = [.. series.SelectMany(age => age.Rows).Where(row => row.IsObserved).Select(row => row.Year).Distinct().Order()];
        yearOfOnlyLine = HasAges ? null : FindOnlyLine();
    }

    public IReadOnlyList<ReturnSeries> Series { get; }

    public int Cycle { get; }

    public bool HasAges => Series[0].Age is not null;

    /// <summary>Years in which a return of any age is recorded, in order.</summary>
    public IReadOnlyList<int> ObservedYears { get; }

    /// <summary>That year or, for a stock that comes only on one line, that line's next year.</summary>
    public int FirstReturnFrom(int year) => yearOfOnlyLine is { } line ? year + CycleLines.Of(line - year, Cycle) : year;

    /// <summary>How far ahead a forecast of the year is when it uses all the data: 1 for the next return and any before it.</summary>
    public int YearsAheadOf(int year) => ObservedYears is [.., int last] ? Math.Max(1, year - FirstReturnFrom(last + 1) + 1) : 1;

    /// <summary>
    /// What was known <paramref name="ahead"/> years before the return of <paramref name="year"/>. Methods are given
    /// only this, never the stock, so that none can see the future.
    /// </summary>
    public History Before(int age, int year, int ahead)
    {
        var series = Series[age];
        var past = series.ObservedBefore(year - ahead + 1);
        var target = (series.At(year) ?? ReturnRow.Blank(year)) with { Returns = double.NaN };

        // Beyond the data, whatever the table gives for a year is known today, even if it is only a plan.
        if (ahead > YearsAheadOf(year))
            target = WithoutLatePredictors(target, series.Leads, ahead);
        if (series.MayHaveDust)
        {
            var swept = WithoutDust([.. past, target]);
            past = swept[..^1];
            target = swept[^1];
        }

        return new(index, WithoutEmptyLine(past, year), target, Cycle, series.YearsToReturn, HasAges, series.HasSibling)
        {
            Ahead = ahead,
            Unrecorded = UnrecordedBefore(series, year, ahead),
        };
    }

    /// <summary>Whether the earlier years show that no fish come in such a year, as an odd-year stock's do of an even year.</summary>
    public bool IsAbsentIn(int year, int ahead) => Enumerable.Range(0, Series.Count).All(age => Before(age, year, ahead).ShowsNoRun);

    /// <summary>The return of all ages, or null if the table cannot complete it.</summary>
    public double? Total(int year)
    {
        double? total = null;
        for (int age = 0; age < Series.Count; age++)
        {
            if (Series[age].Observed(year) is { } returns)
                total = (total ?? 0) + returns;
            else if (!HasAges || !IsStray(age, year))
                return null;
        }

        return total;
    }

    /// <summary>The share of the stock's fish that came at each age in earlier years.</summary>
    public double[] SharesBefore(int year)
    {
        double[] shares = new double[Series.Count];
        for (int age = 0; age < shares.Length; age++)
            shares[age] = Series[age].MeanBefore(year);

        double all = shares.Sum();
        for (int age = 0; all > 0 && age < shares.Length; age++)
            shares[age] /= all;
        return shares;
    }

    private static ReturnRow WithoutLatePredictors(ReturnRow row, PredictorLeads leads, int ahead) =>
        row with
        {
            Spawners = leads.Spawners >= ahead ? row.Spawners : double.NaN,
            Sibling = double.NaN,
            Terms = [.. row.Terms.Select((value, term) => leads.Terms[term] >= ahead ? value : double.NaN)],
            EarlierSpawners = [.. row.EarlierSpawners.Select((value, back) => leads.Spawners + back + 1 >= ahead ? value : double.NaN)],
        };

    private IEnumerable<ReturnRow> UnrecordedBefore(ReturnSeries series, int year, int ahead)
    {
        int lastKnown = year - ahead;
        foreach (var row in series.Rows.Where(row => row.Year < year && (row.Year > lastKnown || !row.IsObserved)))
        {
            var blank = row with { Returns = double.NaN };
            yield return ahead > YearsAheadOf(year) ? WithoutLatePredictors(blank, series.Leads, row.Year - lastKnown) : blank;
        }
    }

    private int? FindOnlyLine()
    {
        var rows = Series[0].ObservedBefore(int.MaxValue);
        int[] withFish = [.. (Series[0].MayHaveDust ? WithoutDust(rows) : rows).Where(row => row.Returns > 0).Select(row => row.Year)];
        return withFish.Length >= 2 && withFish.All(year => (year - withFish[0]) % Cycle == 0) ? withFish[0] : null;
    }

    private ReturnRow[] WithoutDust(ReturnRow[] rows)
    {
        int[] years = Array.ConvertAll(rows, row => row.Year);
        double[] returns = Dust.Swept(years, Array.ConvertAll(rows, row => row.Returns), Cycle);
        double[] spawners = Dust.Swept(years, Array.ConvertAll(rows, row => row.Spawners), Cycle);
        double[] siblings = Dust.Swept(years, Array.ConvertAll(rows, row => row.Sibling), Cycle);
        return [.. rows.Select((row, i) => row with { Returns = returns[i], Spawners = spawners[i], Sibling = siblings[i] })];
    }

    // Brood tables carry columns for ages seen once in fifty years, or never. A total need not wait for those.
    private bool IsStray(int age, int year)
    {
        var earlier = Series[age].ObservedBefore(year);
        int yearsWithFish = earlier.Count(row => row.Returns > 0);
        if (yearsWithFish == 0)
            return earlier.Length >= YearsToCallAnAgeAbsent;
        return earlier.Length >= YearsToCallAnAgeStray
            && yearsWithFish <= StrayShareOfYears * earlier.Length
            && SharesBefore(year)[age] < StrayShareOfFish;
    }

    // Some tables record an odd-year stock's even years as zeros. They say nothing about the odd years, nor the reverse.
    private ReturnRow[] WithoutEmptyLine(ReturnRow[] past, int year)
    {
        if (Cycle != 2 || HasAges || !Array.Exists(past, row => row.Returns == 0))
            return past;

        var lines = past.ToLookup(row => row.Year & 1);
        bool oneIsEmpty = lines.Any(line => line.Count() >= 2 && line.All(row => row.Returns == 0));
        return oneIsEmpty ? [.. lines[year & 1]] : past;
    }
}
