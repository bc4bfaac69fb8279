using Salmon.Models.Input;
using Salmon.Runner.Data;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>The values of spawners or a covariate in one group, for years with a row and without.</summary>
internal sealed class PredictorColumn
{
    private readonly DataGroup group;
    private readonly ColumnExpression column;
    private readonly double[] values;
    private readonly Dictionary<int, double> byYear = [];

    // With a row for each age, a covariate may differ between the ages of one brood. One age's value then says nothing of another's.
    private readonly bool differsByAge;

    public PredictorColumn(DataGroup group, ColumnExpression column, double[] values)
    {
        this.group = group;
        this.column = column;
        this.values = values;
        foreach (var (year, value) in group.Years!.Zip(values).Where(row => !double.IsNaN(row.Second)))
        {
            differsByAge |= !byYear.TryAdd(year, value) && byYear[year] != value;
        }
    }

    /// <summary>The value on a series' own row for the year or, if it has no row, the year's value.</summary>
    public double OfRow(int year, IReadOnlyDictionary<int, int> rowOfYear)
    {
        if (rowOfYear.TryGetValue(year, out int row))
            return values[row];
        return differsByAge ? double.NaN : OfYear(year);
    }

    /// <summary>For a value that belongs to the whole brood, and may be written on only one of its rows.</summary>
    public double OfYear(int year, IReadOnlyDictionary<int, int> rowOfYear) => differsByAge ? OfRow(year, rowOfYear) : OfYear(year);

    public double OfYear(int year)
    {
        if (byYear.TryGetValue(year, out double known))
            return known;

        try
        {
            byYear[year] = group.NumbersAt(column, [year])[0];
        }
        catch (InputException)
        {
            // The fault is in a row that `where` left out. A forecast that needs this year says that it is missing.
            byYear[year] = double.NaN;
        }

        return byYear[year];
    }
}
