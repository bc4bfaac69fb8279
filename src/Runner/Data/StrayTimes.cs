using Salmon.Models.Input;

namespace Salmon.Runner.Data;

/// <summary>With <c>time = "data"</c>, one mistyped year would run the model through all the empty years on the way to it.</summary>
internal static class StrayTimes
{
    private const double LargestStrayShare = 0.1;

    // As multiples of the usual step between times.
    private const double DoubtfulGap = 10;
    private const double IncredibleGap = 100;

    public static void Check(DataGroup group, DataNotes notes)
    {
        const int FewestTimes = 3;
        double[] times = [.. group.Times!.Distinct().Order()];
        if (times.Length < FewestTimes)
        {
            return;
        }

        double[] gaps = [.. times.Zip(times.Skip(1), (earlier, later) => later - earlier)];
        double widest = gaps.Max();
        int before = Array.IndexOf(gaps, widest) + 1;
        var (stray, rest) = 2 * before < times.Length ? (times[..before], times[before..]) : (times[before..], times[..before]);
        double steps = widest / gaps.Order().ElementAt((gaps.Length - 1) / 2);
        if (steps <= DoubtfulGap || stray.Length > Math.Ceiling(LargestStrayShare * times.Length))
        {
            return;
        }

        var place = group.PlaceOf(Array.IndexOf(group.Times!, stray[0]));
        string problem = $"the time {stray[0]} is far from the rest, which run from {rest[0]} to {rest[^1]}.";
        if (steps > IncredibleGap && widest > rest[^1] - rest[0])
        {
            throw new InputException(
                place,
                problem,
                $"Check for a mistyped year. If it is right, write time = {{ from = {times[0]}, to = {times[^1]} }} in place of \"data\"."
            );
        }

        notes.Warn($"{place}: {problem} Check for a mistyped year.");
    }
}
