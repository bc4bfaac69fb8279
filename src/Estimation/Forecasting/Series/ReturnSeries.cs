namespace Salmon.Estimation.Forecasting;

/// <summary>One return year of one age, with what was known before the fish came back. NaN is missing.</summary>
/// <param name="Sibling">The same brood's return a year earlier, one age younger.</param>
/// <param name="Terms">Covariates and regression terms, indexed by <see cref="Regressor.Index"/>.</param>
internal sealed record ReturnRow(int Year, double Returns, double Spawners, double Sibling, double[] Terms)
{
    public bool IsObserved => !double.IsNaN(Returns);

    /// <summary>The spawners of the years before the parents', the latest first.</summary>
    public double[] EarlierSpawners { get; init; } = [];

    public static ReturnRow Blank(int year) => new(year, double.NaN, double.NaN, double.NaN, []);
}

/// <summary>A covariate or regression term, as the job names it.</summary>
internal sealed record Regressor(string Name, int Index)
{
    public double Of(ReturnRow row) => Index < row.Terms.Length ? row.Terms[Index] : double.NaN;
}

/// <summary>The most years ahead of a return at which its spawners, and each of its terms, are known.</summary>
internal sealed record PredictorLeads(int Spawners, int[] Terms);

/// <summary>The returns of one stock at one age (or at all ages together), by return year.</summary>
internal sealed class ReturnSeries
{
    private readonly Dictionary<int, ReturnRow> byYear;
    private readonly ReturnRow[] observed;
    private readonly int[] observedYears;
    private readonly double[] sumOfFirst;

    public ReturnSeries(IEnumerable<ReturnRow> rows, PredictorLeads leads, int yearsToReturn = 0, AgeClass? age = null)
    {
        Rows = [.. rows.OrderBy(row => row.Year)];
        Leads = leads;
        YearsToReturn = yearsToReturn;
        Age = age;
        byYear = Rows.ToDictionary(row => row.Year);
        observed = [.. Rows.Where(row => row.IsObserved)];
        observedYears = Array.ConvertAll(observed, row => row.Year);
        sumOfFirst = new double[observed.Length + 1];
        for (int row = 0; row < observed.Length; row++)
            sumOfFirst[row + 1] = sumOfFirst[row] + observed[row].Returns;

        MayHaveDust =
            Dust.IsPossible(Rows.Select(row => row.Returns))
            || Dust.IsPossible(Rows.Select(row => row.Spawners))
            || Dust.IsPossible(Rows.Select(row => row.Sibling));
    }

    public IReadOnlyList<ReturnRow> Rows { get; }

    public PredictorLeads Leads { get; }

    /// <summary>Years from the year of a data row to its return.</summary>
    public int YearsToReturn { get; }

    public AgeClass? Age { get; }

    public bool HasSibling { get; private init; }

    public bool MayHaveDust { get; }

    /// <summary>The ages of one stock, youngest first, each row given the return of its younger sibling.</summary>
    public static ReturnSeries[] WithSiblings(IReadOnlyList<ReturnSeries> ages)
    {
        ReturnSeries Joined(ReturnSeries series) =>
            ages.FirstOrDefault(other => other.Age!.IsYoungerSiblingOf(series.Age!)) is { } younger ? series.With(younger) : series;
        return [.. ages.OrderBy(series => (series.Age!.TotalAge, series.Age.FreshwaterAge)).Select(Joined)];
    }

    public ReturnRow? At(int year) => byYear.GetValueOrDefault(year);

    public double? Observed(int year) => At(year) is { IsObserved: true } row ? row.Returns : null;

    public ReturnRow[] ObservedBefore(int year) => observed[..CountBefore(year)];

    /// <summary>0 if no earlier return is recorded.</summary>
    public double MeanBefore(int year) => sumOfFirst[CountBefore(year)] / Math.Max(1, CountBefore(year));

    /// <summary>Whether it has been looked for, and never seen.</summary>
    public bool WasAbsentBefore(int year) => CountBefore(year) > 0 && MeanBefore(year) == 0;

    private int CountBefore(int year)
    {
        int place = Array.BinarySearch(observedYears, year);
        return place >= 0 ? place : ~place;
    }

    private ReturnSeries With(ReturnSeries younger)
    {
        var years = Rows.Select(row => row.Year).Union(younger.Rows.Select(row => row.Year + 1));
        var rows = years.Select(year => (At(year) ?? ReturnRow.Blank(year)) with { Sibling = younger.Observed(year - 1) ?? double.NaN });
        return new(rows, Leads, YearsToReturn, Age) { HasSibling = true };
    }
}
