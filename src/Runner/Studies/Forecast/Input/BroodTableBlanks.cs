using Salmon.Estimation.Forecasting;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Tells no fish from no record. Agencies write zeros for ages still at sea, and blanks for ages that never came.</summary>
/// <param name="returns">For each of the <paramref name="ages"/>, by year of return; changed in place.</param>
internal sealed class BroodTableBlanks(ReturnsSource[] ages, Dictionary<int, double>[] returns)
{
    private readonly HashSet<int> yearsWithFish = YearsWithFish(returns);

    /// <summary>Blanks the zeros that stand for fish still at sea, and returns a warning if any zeros end the table.</summary>
    /// <param name="forGroup">" for Kodiak", or nothing.</param>
    public string? SettleLastZeros(string forGroup)
    {
        if (yearsWithFish.Count == 0)
            return null;

        int lastWithFish = yearsWithFish.Max();
        int lastRecorded = returns.SelectMany(RecordedYears).Max();
        if (lastRecorded == lastWithFish)
            return null;
        if (WasCounted(lastRecorded, lastWithFish))
        {
            return $"Every return after {lastWithFish}{forGroup} is 0, and the table reads as if none came. "
                + "If those fish are still at sea, make the cells blank.";
        }

        foreach (var age in returns)
        {
            foreach (int year in RecordedYears(age).Where(year => year > lastWithFish).ToArray())
                age[year] = double.NaN;
        }

        return $"Every return after {lastWithFish}{forGroup} is 0, so those fish were taken to be still at sea, not absent.";
    }

    /// <summary>In a year in which any fish came, an age with no record had none.</summary>
    public void FillWithZeros(int[] rowYears)
    {
        foreach (var (source, age) in ages.Zip(returns))
        {
            foreach (int year in rowYears.Select(year => year + source.YearsToReturn).Where(yearsWithFish.Contains))
            {
                if (double.IsNaN(age.GetValueOrDefault(year, double.NaN)))
                    age[year] = 0;
            }
        }
    }

    private static HashSet<int> YearsWithFish(Dictionary<int, double>[] returns)
    {
        var byYear = returns.SelectMany(age => age).Where(cell => cell.Value > 0).ToLookup(cell => cell.Key, cell => cell.Value);
        int[] years = [.. byYear.Select(year => year.Key)];
        double[] largest = Dust.Swept(years, [.. byYear.Select(year => year.Max())], cycle: 1);
        return [.. years.Where((_, year) => largest[year] > 0)];
    }

    private static IEnumerable<int> RecordedYears(Dictionary<int, double> age) =>
        age.Where(cell => !double.IsNaN(cell.Value)).Select(cell => cell.Key);

    // A year that was really counted has a record at every usual age, which by brood year is a diagonal. Formulas fill out a rectangle
    // instead, and a slip fills one cell. Where the year's ages share a row, only earlier empty years make another credible.
    private bool WasCounted(int year, int lastWithFish)
    {
        int[] usual = [.. Enumerable.Range(0, ages.Length).Where(age => RecordedYears(returns[age]).Contains(lastWithFish))];
        if (!usual.All(age => RecordedYears(returns[age]).Contains(year)))
            return false;

        bool isDiagonal = usual.DistinctBy(age => ages[age].YearsToReturn).Count() > 1;
        int firstWithFish = yearsWithFish.Min();
        bool WasEmpty(int earlier) => earlier > firstWithFish && earlier < lastWithFish && !yearsWithFish.Contains(earlier);
        return isDiagonal || returns.SelectMany(RecordedYears).Any(WasEmpty);
    }
}
