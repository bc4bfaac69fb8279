using Salmon.Estimation.Fitting;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// <see cref="Starts.SearchUntilSettled"/> for every group, as stages: one for each round of starts, and one for the mirror
/// images.
/// </summary>
/// <param name="samples">Null for a group that cannot be fitted.</param>
internal sealed class Searches(Sample?[] samples, Func<int, Starts> startsOf, int firstStarts)
{
    public const string Unsettled = "the search did not settle";

    public static string AdviceIfUnsettled(SearchResult search) =>
        $"After {search.FromStarts.Length:N0} starts, new peaks were still appearing or few starts had found the best, "
        + "so a better one may have been missed. Raise starts, or tighten the bounds.";

    public SearchResult[] Run(IStageRunner runner, bool isSharded)
    {
        var optima = new Batches(samples, firstStarts).Run(runner, "searching", Search, isSharded);
        var censuses = new PeakCensus?[samples.Length];
        bool[] hasGrown = Array.ConvertAll(samples, sample => sample is not null);
        for (int round = 2; hasGrown.Contains(true); round++)
        {
            foreach (int group in Enumerable.Range(0, samples.Length).Where(group => hasGrown[group]))
            {
                censuses[group] = new PeakCensus(startsOf(group).Likelihood, optima[group], firstStarts);
            }

            var batches = new Batches(samples, group => (optima[group].Length, censuses[group]!.MoreStarts));
            var found = batches.Run(runner, $"search {round}", SearchFurther);
            hasGrown = Array.ConvertAll(found, some => some.Length > 0);
            optima = [.. optima.Zip(found, (earlier, later) => (Optimum[])[.. earlier, .. later])];
        }

        var mirrors = new Batches(samples, 1).Run(runner, "swapping", batch => startsOf(batch.Group).SearchMirrors(optima[batch.Group]));
        return [.. optima.Select((all, group) => new SearchResult(all, mirrors[group], censuses[group]?.IsSettled ?? true))];
    }

    /// <summary>Of the first round, which is usually the only one.</summary>
    public double EstimateCoreSeconds() => new Batches(samples, firstStarts).CoreSeconds(batch => Search(batch));

    private Optimum[] Search(GroupBatch batch) => startsOf(batch.Group).Search(batch.First, batch.Count);

    private Optimum[] SearchFurther(GroupBatch batch) => startsOf(batch.Group).Search(batch.First, batch.Count, isExtra: true);
}
