using Salmon.Estimation.Forecasting;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>A year of return, as seen <paramref name="Ahead"/> years before it.</summary>
internal readonly record struct ForecastTarget(int Year, int Ahead);

/// <summary>
/// Which years are forecast, and how far ahead. Each is backtested as far ahead as it is itself, whether or not the job
/// lists that horizon, since the misses of one year ahead say too little of those of three.
/// </summary>
internal sealed class ForecastSchedule
{
    private readonly ForecastJob settings;
    private readonly IReadOnlyList<Stock> stocks;
    private readonly ForecastTarget[][] ofStock;

    // What the total of its region needs of each stock.
    private readonly List<ForecastTarget>[] forRegion;

    public ForecastSchedule(ForecastJob settings, IReadOnlyList<Stock> stocks, IReadOnlyList<StockRegion> regions)
    {
        this.settings = settings;
        this.stocks = stocks;
        ofStock = [.. stocks.Select(stock => Targets([stock]))];
        forRegion = [.. stocks.Select(_ => new List<ForecastTarget>())];
        foreach (var region in regions)
        {
            foreach (var target in Of(region))
            {
                foreach (int member in region.Members)
                {
                    forRegion[member].Add(target);
                    forRegion[member].Add(target with { Ahead = Math.Max(target.Ahead, stocks[member].YearsAheadOf(target.Year)) });
                }
            }
        }

        Horizons = [.. Enumerable.Range(0, stocks.Count).SelectMany(HorizonsFitted).Distinct().Order()];
    }

    /// <summary>Every number of years ahead at which any stock is fitted.</summary>
    public int[] Horizons { get; }

    public ForecastTarget[] Of(int stock) => ofStock[stock];

    public ForecastTarget[] Of(StockRegion region) => Targets([.. region.Members.Select(member => stocks[member])]);

    /// <summary>The horizons at which a stock has results of its own.</summary>
    public IEnumerable<int> HorizonsReported(int stock) => settings.Horizons.Union(ofStock[stock].Select(target => target.Ahead)).Order();

    public IEnumerable<int> HorizonsFitted(int stock) => HorizonsReported(stock).Union(forRegion[stock].Select(target => target.Ahead));

    public int[] YearsToForecast(int stock, int ahead) => YearsAt(ofStock[stock], ahead);

    /// <summary>The years to forecast and the years to backtest.</summary>
    public int[] YearsReported(int stock, int ahead) =>
        [.. stocks[stock].ObservedYears.Where(settings.IsBacktested).Union(YearsToForecast(stock, ahead)).Order()];

    public int[] YearsNeeded(int stock, int ahead) => [.. YearsReported(stock, ahead).Union(YearsAt(forRegion[stock], ahead))];

    public static int[] YearsAt(IEnumerable<ForecastTarget> targets, int ahead) =>
        [.. targets.Where(target => target.Ahead == ahead).Select(target => target.Year)];

    private ForecastTarget[] Targets(Stock[] together)
    {
        var recorded = Array.FindAll(together, stock => stock.ObservedYears.Count > 0);
        int last = recorded.Select(stock => stock.ObservedYears[^1]).DefaultIfEmpty(int.MaxValue).Max();
        if (settings.ForecastYears is null)
        {
            int YearOf(int ahead) => recorded.Min(stock => stock.FirstReturnFrom(last + ahead));
            return recorded.Length == 0 ? [] : [.. settings.Horizons.Select(ahead => new ForecastTarget(YearOf(ahead), ahead))];
        }

        // A year beyond the data is as far ahead as it is. One within them can be seen from any distance.
        int[] HorizonsOf(int year) => year > last ? [recorded.Min(stock => stock.YearsAheadOf(year))] : settings.Horizons;
        return [.. settings.ForecastYears.SelectMany(year => HorizonsOf(year).Select(ahead => new ForecastTarget(year, ahead)))];
    }
}
