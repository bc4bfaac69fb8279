namespace Salmon.Estimation.Forecasting;

/// <summary>A forecast, or the reason why there is none.</summary>
/// <param name="HasStandIn">A total in which the recent level stands in for an age that the method cannot forecast.</param>
internal readonly record struct YearForecast(IBandedForecast? Forecast, string? WhyNot, bool HasStandIn = false);

/// <summary>The tails of one method's forecasts of one age, or of the total if <paramref name="Age"/> is null, over all stocks.</summary>
internal sealed record PooledTails(int Method, string? Age, LearntTails Tails);

/// <summary>
/// Every forecast made the same number of years ahead. It starts with the fits, and gains in turn the ensemble's blends,
/// the totals over ages and the calibration. Methods go by number, and the ensemble comes after all the others.
/// </summary>
internal sealed class ForecastBook
{
    private readonly IReadOnlyList<ForecastMethod> methods;
    private readonly int[] firstFit;
    private readonly int[][] years;
    private readonly Dictionary<(int Stock, int Method), AgeTotal[]> totals = [];
    private readonly Dictionary<(int Method, string? Age), LearntTails> tails = [];

    /// <param name="fits">In order of stock, year and age.</param>
    public ForecastBook(int ahead, IReadOnlyList<Stock> stocks, IReadOnlyList<ForecastMethod> methods, YearFit[] fits)
    {
        Ahead = ahead;
        Stocks = stocks;
        Fits = fits;
        this.methods = methods;
        firstFit = new int[stocks.Count];
        years = new int[stocks.Count][];
        int next = 0;
        for (int stock = 0; stock < stocks.Count; stock++)
        {
            firstFit[stock] = next;
            List<int> own = [];
            for (; next < fits.Length && fits[next].Origin.Stock == stock; next += stocks[stock].Series.Count)
                own.Add(fits[next].Origin.Year);
            years[stock] = [.. own];
        }
    }

    public int Ahead { get; }

    public IReadOnlyList<Stock> Stocks { get; }

    public YearFit[] Fits { get; }

    public Blends? Blends { get; set; }

    /// <summary>Null for the ensemble.</summary>
    public ForecastMethod? MethodAt(int method) => method < methods.Count ? methods[method] : null;

    public int[] YearsOf(int stock) => years[stock];

    public void Add(int stock, int method, AgeTotal[] byYear) => totals[(stock, method)] = byYear;

    public void Add(PooledTails pooled) => tails[(pooled.Method, pooled.Age)] = pooled.Tails;

    public YearFit FitAt(int stock, int year, int age) => Fits[IndexOf(stock, year, age)];

    public Attempt AttemptAt(int stock, int method, int year, int age)
    {
        int index = IndexOf(stock, year, age);
        var fit = Fits[index];
        if (MethodAt(method) is not null)
            return fit.Attempts[method];
        return new(fit.Panel?.Blended(Blends!.Locations[index], Blends.Spreads[index]), fit.WhyNoPanel);
    }

    /// <param name="age">Null for the total.</param>
    public YearForecast Calibrated(int stock, int method, int year, int? age = null)
    {
        var raw = Uncalibrated(stock, method, year, age);
        var learnt = tails.GetValueOrDefault((method, LabelOf(stock, age)));
        return learnt is null ? raw : raw with { Forecast = raw.Forecast?.Stretched(learnt.For(year)) };
    }

    /// <summary>
    /// Learns the tails of all the ensemble's forecasts, and of the other methods' totals over ages. Their forecasts of
    /// one series keep the textbook band, so that they can be checked against any other program.
    /// </summary>
    public PooledTails[] LearnTails(int method)
    {
        bool isEnsemble = MethodAt(method) is null;
        var pools = new OrderedDictionary<string, List<PastForecast>>();
        foreach (var (index, stock) in Stocks.Index().Where(each => isEnsemble || each.Item.HasAges))
        {
            List<int?> ages = [null];
            if (isEnsemble && stock.HasAges)
                ages.AddRange(Enumerable.Range(0, stock.Series.Count).Cast<int?>());

            foreach (int? age in ages)
            {
                string label = LabelOf(index, age) ?? "";
                pools.TryAdd(label, []);
                pools[label].AddRange(PastForecasts(index, method, age));
            }
        }

        return [.. pools.Select(pool => new PooledTails(method, pool.Key == "" ? null : pool.Key, TailTracker.Learn(pool.Value, Ahead)))];
    }

    private IEnumerable<PastForecast> PastForecasts(int stock, int method, int? age)
    {
        foreach (int year in years[stock])
        {
            double? observed = age is null ? Stocks[stock].Total(year) : Stocks[stock].Series[age.Value].Observed(year);
            if (observed is not null && Uncalibrated(stock, method, year, age).Forecast is { } forecast)
                yield return new(year, forecast, observed.Value);
        }
    }

    private YearForecast Uncalibrated(int stock, int method, int year, int? age)
    {
        int place = Array.BinarySearch(years[stock], year);
        if (place < 0)
            return new(null, $"no return is recorded in {year}");

        if (age is null && Stocks[stock].HasAges)
        {
            var total = totals[(stock, method)][place];
            return new(total.Curve, total.WhyNot, total.HasStandIn);
        }

        var attempt = AttemptAt(stock, method, year, age ?? 0);
        return new(attempt.Prediction, attempt.WhyNot);
    }

    private string? LabelOf(int stock, int? age) => age is null ? null : Stocks[stock].Series[age.Value].Age!.Label;

    private int IndexOf(int stock, int year, int age) =>
        firstFit[stock] + Array.BinarySearch(years[stock], year) * Stocks[stock].Series.Count + age;
}
