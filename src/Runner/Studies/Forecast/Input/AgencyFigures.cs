using Salmon.Estimation.Forecasting;
using Salmon.Models.Input;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The agency's own forecasts and its escapement goals, for each stock by year of return.</summary>
internal sealed class AgencyFigures
{
    private readonly ForecastJob settings;
    private readonly ReturnsLayout layout;
    private readonly IReadOnlyList<Stock> stocks;
    private readonly ForecastSchedule schedule;
    private readonly OrderedDictionary<string, Dictionary<int, double>[]> issued = [];
    private readonly Dictionary<int, double>[]? goals;

    public AgencyFigures(
        ForecastJob settings,
        ReturnsLayout layout,
        IReadOnlyList<Stock> stocks,
        ForecastSchedule schedule,
        List<string> warnings
    )
    {
        this.settings = settings;
        this.layout = layout;
        this.stocks = stocks;
        this.schedule = schedule;
        foreach (var entry in settings.Issued)
            issued[entry.Key] = Read(entry);
        if (settings.Job["goal"] is { } goal)
            goals = goal.IsNumber ? FixedGoals(goal) : CarriedForward(Read(goal), warnings);
    }

    public IReadOnlyList<string> IssuedNames => issued.Keys;

    public double? Issued(string name, int stock, int year) => issued[name][stock].TryGetValue(year, out double value) ? value : null;

    public double? Goal(int stock, int year) => goals is not null && goals[stock].TryGetValue(year, out double value) ? value : null;

    private IEnumerable<int> YearsToForecast(int stock) => schedule.Of(stock).Select(target => target.Year).Distinct();

    private Dictionary<int, double>[] FixedGoals(JobValue goal)
    {
        if (goal.AsNumber() < 0)
            throw goal.Error($"a goal cannot be negative, but it is {goal.Shown}.", "Give it in the same unit as the returns.");
        return [.. stocks.Select((_, stock) => YearsToForecast(stock).ToDictionary(year => year, _ => goal.AsNumber()))];
    }

    // A goal stands until it is revised, and a table seldom has a row for the year to come.
    private Dictionary<int, double>[] CarriedForward(Dictionary<int, double>[] given, List<string> warnings)
    {
        List<string> carried = [];
        List<string> lacking = [];
        foreach (var (stock, byYear) in given.Index())
        {
            int[] stated = [.. byYear.Keys.Order()];
            foreach (int year in YearsToForecast(stock).Except(stated))
            {
                int latest = Array.FindLastIndex(stated, earlier => earlier < year);
                if (latest < 0)
                {
                    lacking.Add($"{year}{settings.For(stock)}");
                    continue;
                }

                byYear[year] = byYear[stated[latest]];
                carried.Add($"{year}{settings.For(stock)} ({Words.Number(byYear[year], 12)}, from {stated[latest]})");
            }
        }

        if (carried.Count > 0)
            warnings.Add($"No goal is given for {Phrases.Some(carried)}, so the latest earlier goal is used.");
        if (lacking.Count > 0)
            warnings.Add($"No goal is given for {Phrases.Some(lacking)} or any earlier year, so there is no surplus to report.");
        return given;
    }

    private Dictionary<int, double>[] Read(JobValue key)
    {
        var column = settings.Data.Expression(key);
        Dictionary<int, double>[] all = [.. settings.Data.Groups.Select(group => ByYearOfReturn(group, column))];
        if (Array.TrueForAll(all, byYear => byYear.Count == 0))
            throw key.Error($"{DataNotes.Quote(column.Text)} is blank in every row.", $"Name another column, or remove {key.Key}.");
        return all;
    }

    private Dictionary<int, double> ByYearOfReturn(DataGroup group, ColumnExpression column)
    {
        double[] values = StockReader.NotNegative(group, column);
        Dictionary<int, double> byYear = [];
        if (!layout.HasRowForEachAge)
        {
            // A brood's row holds several years of return, so a figure on it is of the row's own year, as its escapement is.
            var lookUp = new PredictorColumn(group, column, values);
            var years = group.Years!.Select(year => year + settings.ReturnAfter).Union(stocks[group.Index].ObservedYears);
            foreach (int year in years.Union(YearsToForecast(group.Index)))
            {
                double value = lookUp.OfYear(year - settings.ReturnAfter);
                if (value >= 0)
                    byYear[year] = value;
            }

            return byYear;
        }

        foreach (var source in layout.Sources(group))
        {
            foreach (int row in source.Rows.Where(row => !double.IsNaN(values[row])))
            {
                int year = group.Years![row] + source.YearsToReturn;
                if (byYear.TryAdd(year, values[row]) || byYear[year] == values[row])
                    continue;

                throw new InputException(
                    group.PlaceOf(row),
                    $"{DataNotes.Quote(column.Text)} differs between the ages that return in {year}{settings.For(group.Index)}.",
                    "Give the figure for all ages together, on one row of that year of return or the same on each."
                );
            }
        }

        return byYear;
    }
}
