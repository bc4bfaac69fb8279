using Salmon.Runner.Data;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Tells no fish from no record. Agencies write zeros for ages still at sea, and blanks for ages that never came.</summary>
internal static class BroodTableBlanks
{
    /// <param name="returns">For each age, by year of return; changed in place.</param>
    public static void Settle(
        ForecastJob settings,
        DataGroup group,
        ReturnsSource[] ages,
        Dictionary<int, double>[] returns,
        ICollection<string> warnings
    )
    {
        var yearsWithFish = returns.SelectMany(age => age).Where(cell => cell.Value > 0).Select(cell => cell.Key).ToHashSet();
        if (yearsWithFish.Count == 0)
            return;

        // Zeros at the very end of the oldest age mean that the table was filled out to a rectangle.
        int last = yearsWithFish.Max();
        var later = returns
            .SelectMany(age => age.Where(cell => cell.Key > last && cell.Value == 0).Select(cell => (Age: age, Year: cell.Key)))
            .ToArray();
        if (later.Length > 0 && later.Max(cell => cell.Year) == returns.Max(age => age.Keys.Max()))
        {
            Array.ForEach(later, cell => cell.Age[cell.Year] = double.NaN);
            warnings.Add(
                $"Every return after {last}{settings.For(group.Index)} is 0, so those fish were taken to be still at sea, not absent."
            );
        }

        if (settings.Job["blanks_are_zero"]?.AsBool() == true)
        {
            foreach (var (source, age) in ages.Zip(returns))
            {
                foreach (int year in group.Years!.Select(year => year + source.YearsToReturn).Where(yearsWithFish.Contains))
                {
                    age[year] = age.GetValueOrDefault(year) is var fish && double.IsNaN(fish) ? 0 : fish;
                }
            }
        }

        string[] blank = [.. ages.Where((_, age) => !returns[age].Values.Any(double.IsFinite)).Select(source => source.Age!.Label)];
        if (blank.Length > 0)
        {
            warnings.Add(
                $"No return is ever recorded at age {Words.List(blank)}{settings.For(group.Index)}, so totals are of the other ages."
            );
        }
    }
}
