using System.Runtime.InteropServices;
using Salmon.Estimation.Forecasting;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>A forecast of one stock's total, with the result that it belongs to.</summary>
internal sealed record TotalForecast(MethodResult Result, ForecastRow Row);

internal sealed record RankedMethod(string Method, Scores Scores);

/// <summary>All results, and which of them lead the digest and the report. It belongs to one thread.</summary>
internal sealed class ForecastResults
{
    // A new list for each method would be large enough to set off full garbage collections.
    private readonly List<Outcome> pool = [];

    public ForecastResults(ForecastPlan plan, MethodResult[] ofStocks, RegionResult[] ofRegions)
    {
        Plan = plan;
        OfStocks = ofStocks;
        OfRegions = ofRegions;
        AllTotals =
        [
            .. from result in ofStocks
            from row in result.Forecasts
            where row.Age == MethodResult.Total
            select new TotalForecast(result, row),
        ];
        NearestHorizon = AllTotals.Select(total => total.Result.Ahead).DefaultIfEmpty(Settings.Horizons[0]).Min();
        Ranking =
        [
            .. from method in plan.MethodNames
            let scores = Pooled(method, NearestHorizon)
            where scores is not null
            orderby double.IsNaN(scores.ErrorVsLast), scores.ErrorVsLast, scores.Mae
            select new RankedMethod(method, scores),
        ];
        Headline = plan.Choice.HasEnsemble ? MethodChoice.Ensemble : BestThatForecasts();
        Totals = [.. AllTotals.Where(total => total.Result.Method == Headline).OrderBy(total => (total.Result.Stock, total.Row.Year))];
    }

    public ForecastPlan Plan { get; }

    public ForecastJob Settings => Plan.Settings;

    public MethodResult[] OfStocks { get; }

    public RegionResult[] OfRegions { get; }

    /// <summary>Every method's forecasts of the stocks' totals.</summary>
    public TotalForecast[] AllTotals { get; }

    /// <summary>The years ahead of the nearest forecast, at which the methods are ranked.</summary>
    public int NearestHorizon { get; }

    /// <summary>Best backtest first.</summary>
    public RankedMethod[] Ranking { get; }

    /// <summary>The method whose forecasts are shown.</summary>
    public string Headline { get; }

    /// <summary>The headline method's forecasts of the stocks' totals.</summary>
    public TotalForecast[] Totals { get; }

    public Scores? ScoresOf(string method) => Array.Find(Ranking, ranked => ranked.Method == method)?.Scores;

    /// <summary>The headline method's scores at each number of years ahead that has any.</summary>
    public IEnumerable<(int Ahead, Scores Scores)> ByHorizon() =>
        from ahead in Plan.Schedule.Horizons
        let scores = ahead == NearestHorizon ? ScoresOf(Headline) : Pooled(Headline, ahead)
        where scores is not null
        select (ahead, scores);

    /// <summary>Two methods' scores in the years that both forecast; null if there are none.</summary>
    public (Scores First, Scores Second)? InSameYears(string first, string second)
    {
        var ofFirst = OutcomesByYear(first);
        var ofSecond = OutcomesByYear(second);
        var shared = ofFirst.Keys.Where(ofSecond.ContainsKey).ToArray();
        if (shared.Length == 0)
            return null;
        return (Scores.Of([.. shared.Select(key => ofFirst[key])]), Scores.Of([.. shared.Select(key => ofSecond[key])]));
    }

    private IEnumerable<MethodResult> Of(string method, int ahead) =>
        OfStocks.Where(result => result.Method == method && result.Ahead == ahead);

    /// <summary>The scores of the totals of all stocks together.</summary>
    private Scores? Pooled(string method, int ahead)
    {
        pool.Clear();
        pool.EnsureCapacity(Of(method, ahead).Sum(result => result.Outcomes().Length));
        foreach (var result in Of(method, ahead))
            pool.AddRange(result.Outcomes());
        return pool.Count > 0 ? Scores.Of(CollectionsMarshal.AsSpan(pool)) : null;
    }

    private Dictionary<(int Stock, int Year), Outcome> OutcomesByYear(string method)
    {
        Dictionary<(int, int), Outcome> outcomes = [];
        foreach (var result in Of(method, NearestHorizon))
        {
            foreach (var (index, row) in result.Backtest.RowsOfTotals().Index())
                outcomes[(result.Stock, result.Backtest.Years[row])] = result.Outcomes()[index];
        }

        return outcomes;
    }

    private string BestThatForecasts()
    {
        string[] fitted = [.. Ranking.Select(ranked => ranked.Method).Intersect(Plan.Choice.Names).Union(Plan.Choice.Names)];
        return Array.Find(fitted, method => AllTotals.Any(total => total.Result.Method == method)) ?? fitted[0];
    }
}
