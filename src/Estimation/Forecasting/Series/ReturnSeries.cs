namespace Salmon.Estimation.Forecasting;

/// <summary>One return year of one age, with what was known before the fish came back. NaN is missing.</summary>
/// <param name="Sibling">The same brood's return a year earlier, one age younger.</param>
/// <param name="Terms">Covariates and regression terms, indexed by <see cref="Regressor.Index"/>.</param>
internal sealed record ReturnRow(int Year, double Returns, double Spawners, double Sibling, double[] Terms)
{
    public bool IsObserved => !double.IsNaN(Returns);
}

/// <summary>A covariate or regression term, as the job names it.</summary>
internal sealed record Regressor(string Name, int Index)
{
    public double Of(ReturnRow row) => Index < row.Terms.Length ? row.Terms[Index] : double.NaN;
}

/// <summary>The returns of one stock at one age (or at all ages together), by return year.</summary>
internal sealed class ReturnSeries
{
    private readonly Dictionary<int, ReturnRow> byYear;

    public ReturnSeries(IEnumerable<ReturnRow> rows, int yearsToReturn = 0, AgeClass? age = null)
    {
        Rows = [.. rows.OrderBy(row => row.Year)];
        byYear = Rows.ToDictionary(row => row.Year);
        (YearsToReturn, Age) = (yearsToReturn, age);
    }

    public IReadOnlyList<ReturnRow> Rows { get; }

    /// <summary>Years from the year of a data row to its return.</summary>
    public int YearsToReturn { get; }

    public AgeClass? Age { get; }

    public bool HasSibling { get; private init; }

    /// <summary>The ages of one stock, youngest first, each row given the return of its younger sibling.</summary>
    public static ReturnSeries[] WithSiblings(IReadOnlyList<ReturnSeries> ages) =>
        [
            .. ages.OrderBy(series => (series.Age!.TotalAge, series.Age.FreshwaterAge))
                .Select(series =>
                    ages.FirstOrDefault(other => other.Age!.IsYoungerSiblingOf(series.Age!)) is { } younger ? series.With(younger) : series
                ),
        ];

    public ReturnRow? At(int year) => byYear.GetValueOrDefault(year);

    public double? Observed(int year) => At(year) is { IsObserved: true } row ? row.Returns : null;

    public IEnumerable<ReturnRow> ObservedBefore(int year) => Rows.Where(row => row.Year < year && row.IsObserved);

    /// <summary>Whether it has been looked for, and never seen.</summary>
    public bool WasAbsentBefore(int year) => ObservedBefore(year).Any() && ObservedBefore(year).All(row => row.Returns == 0);

    private ReturnSeries With(ReturnSeries younger)
    {
        var rows = Rows.Select(row => row.Year)
            .Union(younger.Rows.Select(row => row.Year + 1))
            .Select(year =>
                (At(year) ?? new(year, double.NaN, double.NaN, double.NaN, [])) with
                {
                    Sibling = younger.Observed(year - 1) ?? double.NaN,
                }
            );
        return new(rows, YearsToReturn, Age) { HasSibling = true };
    }
}
