using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Forecast;

/// <summary>Pieces of the forecast's sentences.</summary>
internal static class Phrases
{
    private const int MostNamed = 3;

    /// <summary>"2019 for Kodiak; 2011 for Nome; 2012 for Togiak; and 5 more".</summary>
    public static string Some(IReadOnlyCollection<string> items) =>
        string.Join("; ", items.Take(MostNamed)) + (items.Count > MostNamed ? $"; and {items.Count - MostNamed:N0} more" : "");

    /// <summary>"1990 to 1993 and 2001", or null if there are no years.</summary>
    /// <param name="years">In order.</param>
    public static string? Years(IEnumerable<int> years)
    {
        string[] runs =
        [
            .. years
                .Index()
                .GroupBy(year => year.Item - year.Index, year => year.Item)
                .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()} to {run.Last()}"),
        ];
        return runs.Length == 0 ? null : Words.List(runs.Length > MostNamed ? runs.Take(MostNamed).Append("other years") : runs);
    }

    public static string Percent(double share) => double.IsFinite(share) ? $"{Words.Number(Math.Round(100 * share), 3)}%" : "–";

    public static string Chance(double chance) =>
        chance switch
        {
            < 0.01 => "under 1%",
            > 0.99 => "over 99%",
            _ => Percent(chance),
        };

    /// <summary>"12% too high", from the mean of ln(forecast / return).</summary>
    public static string Bias(double biasLog) => $"{Percent(Math.Abs(Portable.Exp(biasLog) - 1))} too {(biasLog < 0 ? "low" : "high")}";
}
