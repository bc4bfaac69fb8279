using Salmon.Estimation.Forecasting;
using Salmon.Models.Input;
using Salmon.Runner.Data;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Turns one group of the data into series by return year, each year with its predictors.</summary>
internal sealed class StockReader(ForecastJob settings, ReturnsLayout layout, DataGroup group, ICollection<string> warnings)
{
    private const int LongestSpan = 1000,
        FurthestAhead = 30;

    private readonly int[] years = group.Years!;
    private readonly Dictionary<ColumnExpression, PredictorColumn> predictors = [];

    public Stock Read()
    {
        CheckSpan();
        var sources = layout.Sources(group);
        var returns = Array.ConvertAll(sources, ReadReturns);
        if (!settings.HasAges)
            return new Stock(group.Index, [Series(sources[0], returns[0], sources)], settings.Cycle);

        BroodTableBlanks.Settle(settings, group, sources, returns, warnings);
        var recorded = sources.Zip(returns).Where(age => age.Second.Values.Any(double.IsFinite)).DefaultIfEmpty((sources[0], returns[0]));
        return new Stock(
            group.Index,
            ReturnSeries.WithSiblings([.. recorded.Select(age => Series(age.Item1, age.Item2, sources))]),
            settings.Cycle
        );
    }

    private void CheckSpan()
    {
        var (first, last) = (years.Min(), years.Max());
        if (last - first > LongestSpan)
        {
            throw new InputException(
                group.PlaceOf(Array.IndexOf(years, last)),
                $"the years run from {first} to {last}, which is more than {LongestSpan:N0}.",
                "Check for a mistyped year."
            );
        }

        if (settings.ForecastYears is [.., int furthest] && furthest > settings.Data.Groups.Max(each => each.Years!.Max()) + FurthestAhead)
        {
            throw settings.Job["forecast_years"]!.Error(
                $"{furthest} is more than {FurthestAhead} years after the data end.",
                "To look that far ahead, simulate the model stock-projection."
            );
        }
    }

    /// <summary>By year of return.</summary>
    private Dictionary<int, double> ReadReturns(ReturnsSource source)
    {
        if (source.Rows.GroupBy(row => years[row]).FirstOrDefault(same => same.Count() > 1)?.ToArray() is [int first, int second, ..])
        {
            throw new InputException(
                group.PlaceOf(second),
                $"this line and line {group.Lines[first]} are both for {years[first]}{settings.For(group.Index)}.",
                "If they are different stocks, add the column that tells them apart to by = [...]. If they are different ages, add age = \"COLUMN\"."
            );
        }

        double[] values = NotNegative(source.Column);
        return source.Rows.ToDictionary(row => years[row] + source.YearsToReturn, row => values[row]);
    }

    private double[] NotNegative(ColumnExpression column)
    {
        double[] values = group.Numbers(column);
        return Array.FindIndex(values, value => value < 0) is >= 0 and int row
            ? throw new InputException(
                group.PlaceOf(row),
                $"{DataNotes.Quote(column.Text)} is {values[row]}, and a number of fish cannot be negative.",
                $"Give counts, not logarithms. If {values[row]} stands for a missing value, write missing = [\"{values[row]}\"] under [data]."
            )
            : values;
    }

    private ReturnSeries Series(ReturnsSource source, Dictionary<int, double> returns, ReturnsSource[] all)
    {
        var rowOf = source.Rows.ToDictionary(row => years[row]);
        int sinceSpawning = source.Age?.TotalAge ?? source.YearsToReturn;
        bool[] isKnownInTime = [.. settings.TermColumns.Select(term => Hindsight.IsKnownBefore(term, source, all))];
        ReturnRow Row(int year) =>
            new(
                year,
                returns.GetValueOrDefault(year, double.NaN),
                settings.Spawners is { } spawners ? Values(spawners).OfYear(year - sinceSpawning, rowOf) : double.NaN,
                Sibling: double.NaN,
                [
                    .. settings.TermColumns.Select(
                        (term, i) => isKnownInTime[i] ? Values(term).OfRow(year - source.YearsToReturn, rowOf) : double.NaN
                    ),
                ]
            );

        // Years past the last row are included, since a lagged or joined predictor can be known there.
        int first = years.Min() + all.Min(each => each.YearsToReturn);
        int last = years.Max() + all.Max(each => each.YearsToReturn) + settings.Cycle;
        return new ReturnSeries(
            Enumerable.Range(first, last - first + 1).Union(settings.ForecastYears ?? []).Select(Row),
            sinceSpawning,
            source.Age
        );
    }

    private PredictorColumn Values(ColumnExpression column) =>
        predictors.TryGetValue(column, out var known)
            ? known
            : predictors[column] = new PredictorColumn(
                group,
                column,
                ReferenceEquals(column, settings.Spawners) ? NotNegative(column) : group.Numbers(column)
            );
}
