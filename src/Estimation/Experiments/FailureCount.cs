using Salmon.Models.Solvers;

namespace Salmon.Estimation.Experiments;

/// <summary>The runs that failed in one way, and the first of them.</summary>
/// <param name="IsPartial">They went on, and what does not depend on the fault is valid.</param>
internal sealed record FailureCount(string Status, long Count, long Run, double Time, string Parameters, bool IsPartial = false)
{
    /// <summary>Adds the failures of a block that has just run.</summary>
    public static FailureCount[] Add(FailureCount[] counts, RunBlock block, ReadOnlySpan<long> runs)
    {
        for (int lane = 0; block.Simulator.AnyFailed && lane < runs.Length; lane++)
        {
            if (block.Simulator.Failure(lane) is not { } failure)
            {
                continue;
            }

            int known = Array.FindIndex(counts, each => each.Status == failure.Status && each.IsPartial == failure.IsPartial);
            if (known < 0)
            {
                counts = [.. counts, new(failure.Status, 1, runs[lane], failure.Time, block.Describe(lane), failure.IsPartial)];
            }
            else
            {
                counts[known] = counts[known] with { Count = counts[known].Count + 1 };
            }
        }

        return counts;
    }

    public static FailureCount[] Pool(FailureCount[] earlier, FailureCount[] later)
    {
        if (later.Length == 0)
        {
            return earlier;
        }

        var kinds = earlier.Concat(later).GroupBy(each => (each.Status, each.IsPartial));
        return [.. kinds.Select(same => same.First() with { Count = same.Sum(each => each.Count) })];
    }

    public string Explain(long ofRuns, bool hasTime)
    {
        string when = hasTime ? $", at time {Time:G6}" : "";
        string with = Parameters.Length > 0 ? $", with {Parameters}" : "";
        return $"{Count:N0} of {ofRuns:N0} runs failed: {Status}. The first was run {Run}{when}{with}. {RunFailure.AdviceFor(Status)}";
    }
}
