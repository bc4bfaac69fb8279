using System.Collections.Concurrent;
using Salmon.Estimation.Checks;
using Salmon.Estimation.Hamiltonian;
using Salmon.Estimation.Posterior;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;
using Salmon.Estimation.Stages;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Fitting;

/// <summary>One group's posterior, as far as it was found.</summary>
/// <param name="Marginals">One for each of the engine's columns.</param>
/// <param name="Attempts">The diagnostics of each attempt, the last of which made these draws.</param>
internal sealed record SampledGroup(
    PosteriorEngine Engine,
    StoredDraws Draws,
    Marginal[] Marginals,
    Convergence[] Attempts,
    double Operations
)
{
    public Marginal Of(int quantity) => Marginals[Engine.ColumnOf(quantity)];
}

/// <summary>Bayes for any engine: searches for each group's peaks, runs its chains, and checks them.</summary>
/// <param name="isSharded">Whether its heaviest stage is the one that shards divide.</param>
internal sealed class PosteriorFitter(IStageRunner runner, FitSettings settings, bool isSharded = false)
{
    // With fewer draws than this in all, more care could not reach the effective size that is wanted.
    private const int FewestDrawsForRetry = 1000;

    // About five minutes of one core. Whether more is worth it is then for the user to say.
    private const double MostOperationsForRetry = 1e12;
    private const int NumbersSummarisedAtOnce = 250_000;

    // Each holds a copy of a group's chains. A new one for every group would set off full garbage collections.
    private readonly ConcurrentBag<LongChains> idleSummarisers = [];

    /// <summary>Is handed large draws that are final, to write them while they are summarised.</summary>
    public Action<IChunk, FittedGroup[]>? WriteDraws { get; init; }

    /// <summary>Whether an attempt is good enough not to be repeated.</summary>
    public Predicate<Convergence> IsGoodEnough { get; init; } = convergence => convergence.Fault == SamplingFault.None;

    public FittedGroup[] Fit(PosteriorEngine[] engines)
    {
        var searches = Search(engines);
        var sampled = Sample(engines, searches);
        GroupWork WorkOf(SampledGroup? group) => new(0, group is null ? 0 : group.Engine.PredictionParts);
        var values = runner.ForGroups<FitValues>("predicting", Array.ConvertAll(sampled, WorkOf), (batch, _) =>
            sampled[batch.Group] is { } group ? [group.Engine.Predict(batch.First, group.Draws, group.Marginals)] : []
        );
        var results = runner.Collect("checking", engines.Length, chunk => Judge(sampled[chunk.Index], searches[chunk.Index]));
        FittedGroup Joined(PosteriorEngine engine, int index)
        {
            var parts = values[index];
            var whole =
                parts.Length == 0
                    ? FitValues.None
                    : parts[0] with
                    {
                        Fitted = Predictions.Joined(Array.ConvertAll(parts, part => part.Fitted)),
                    };
            return WithDraws(engine, sampled[index]?.Draws, results[index] with { Values = whole }) with
            {
                AsTruth =
                    sampled[index] is { } group && results[index].Status is FitStatus.Ok or FitStatus.TooFewDraws
                        ? () => PosteriorSelfTest.Of(group, settings)
                        : null,
            };
        }

        return [.. engines.Select(Joined)];
    }

    public SearchResult?[] Search(PosteriorEngine[] engines) =>
        new Multistart(runner, settings.Starts).Run(Array.ConvertAll(engines, engine => engine.Peaks));

    /// <summary>A group whose chains fail their checks is sampled again with more care, as its user would otherwise have to ask.</summary>
    /// <returns>Null for a group with nowhere to start.</returns>
    public SampledGroup?[] Sample(PosteriorEngine[] engines, SearchResult?[] searches)
    {
        var sampled = new SampledGroup?[engines.Length];
        int[] pending = [.. Enumerable.Range(0, engines.Length)];
        bool isLarge =
            (double)settings.Chains * settings.Draws * engines.Sum(engine => (double)engine.Columns) > DrawBlock.MostNumbersInMemory;
        for (int attempt = 0; attempt <= settings.Retries && pending.Length > 0; attempt++)
        {
            ChainRecord[] Chain(IChunk chunk)
            {
                var (place, chain) = Math.DivRem((int)chunk.Index, settings.Chains);
                var plan = new ChainPlan(chain, attempt, settings.Draws, settings.Warmup, searches[pending[place]]?.All ?? [], isLarge);
                return [engines[pending[place]].RunChain(plan, chunk)];
            }

            string again = attempt == 0 ? "" : $" again ({attempt})";
            int count = pending.Length * settings.Chains;
            var stage = ListStage.Of($"sampling{again}", count, Chain);
            var work = (count * (double)(settings.Warmup + settings.Draws), "iterations");
            var records = runner.Run(
                stage with
                {
                    IsSharded = isSharded && attempt == 0,
                    Work = work,
                    ReportsProgress = engines[pending[0]].CanTryHarder,
                }
            );
            var groups = Summarise(
                $"summarising{again}",
                Array.ConvertAll(pending, group => engines[group]),
                [.. records.Chunk(settings.Chains)],
                isLarge
            );
            foreach (var (index, group) in pending.Zip(groups))
            {
                sampled[index] = group is null ? null : group with { Attempts = [.. sampled[index]?.Attempts ?? [], .. group.Attempts] };
            }

            pending = Array.FindAll(pending, index => sampled[index] is { } group && IsWorthRetrying(group));
        }

        return sampled;
    }

    private static FittedGroup WithDraws(PosteriorEngine engine, StoredDraws? draws, FitResult result) =>
        new(engine.Problem, engine.Layout, result) { Draws = columns => draws?.Batches(Array.ConvertAll(columns, engine.ColumnOf)) ?? [] };

    private static FitResult Judge(SampledGroup? group, SearchResult? search)
    {
        if (group is null)
        {
            return new FitResult(FitStatus.Undefined);
        }

        var engine = group.Engine;
        string[] unlimited = Propriety.Unlimited(engine, name => group.Of(Array.IndexOf(engine.Layout.Quantities, name)).Median);
        var status = group.Attempts[^1].Fault switch
        {
            _ when unlimited.Length > 0 => FitStatus.Improper,
            SamplingFault.ChainsDisagree => FitStatus.ChainsDisagree,
            SamplingFault.Divergences => FitStatus.Divergences,
            SamplingFault.TooFewDraws => FitStatus.TooFewDraws,
            _ => search?.IsSettled == false ? FitStatus.Unsettled : FitStatus.Ok,
        };
        var (judged, rank) = engine.Identify(search?.All ?? []);
        Estimate WithMarginal(Estimate estimate, int quantity) =>
            group.Of(quantity) is var marginal
                ? estimate with
                {
                    Value = marginal.Median,
                    Error = marginal.Sd,
                    Interval = marginal.Interval,
                    Source = IntervalSource.Posterior,
                    Posterior = marginal,
                }
                : estimate;
        return new FitResult(status)
        {
            Causes = unlimited,
            Estimates = [.. judged.Select(WithMarginal)],
            Rank = rank,
            Starts = search?.FromStarts.Length,
            Attempts = group.Attempts,
            HasDraws = true,
        };
    }

    private bool IsWorthRetrying(SampledGroup group) =>
        group.Engine.CanTryHarder
        && !IsGoodEnough(group.Attempts[^1])
        && (long)settings.Chains * settings.Draws >= FewestDrawsForRetry
        && group.Operations < MostOperationsForRetry;

    private SampledGroup?[] Summarise(string name, PosteriorEngine[] engines, ChainRecord[][] chains, bool isLarge)
    {
        StoredDraws? Stored(ChainRecord[] own) =>
            Array.TrueForAll(own, chain => chain.Blocks.Length > 0)
                ? new StoredDraws([.. own.SelectMany(chain => chain.Blocks)], runner)
                : null;
        var draws = Array.ConvertAll(chains, Stored);
        int width = (int)Math.Max(1, NumbersSummarisedAtOnce / ((long)settings.Chains * settings.Draws));
        var work = engines.Zip(draws, (engine, own) => own is null ? GroupWork.None : new GroupWork(0, engine.Columns, width));

        // The first chunk writes the draws if they are many, so that no thread need wait for the disk at the end.
        bool writes = isLarge && WriteDraws is not null && !Array.Exists(engines, engine => engine.CanTryHarder);
        Marginal[] WriteOrSummarise(GroupBatch batch, IChunk chunk)
        {
            if (batch.Group > 0)
            {
                return MarginalsOf(draws[batch.Group - 1]!, batch.First, batch.Count);
            }

            WriteDraws?.Invoke(chunk, [.. engines.Zip(draws, (engine, own) => WithDraws(engine, own, new FitResult(FitStatus.Ok)))]);
            return [];
        }

        var marginals = runner.ForGroups(name, [writes ? GroupWork.One : GroupWork.None, .. work], WriteOrSummarise)[1..];
        SampledGroup? GroupOf(PosteriorEngine engine, int index)
        {
            var quantities = engine.Layout.Quantities.Select((each, quantity) => (each, marginals[index][engine.ColumnOf(quantity)]));
            var unknowns = engine.Sampled.Select(each => (each.Name, marginals[index][each.Column]));
            var counts = chains[index].Aggregate(TrajectoryCounts.None, (sum, chain) => sum.Plus(chain.Counts));
            return draws[index] is { } own
                ? new SampledGroup(
                    engine,
                    own,
                    marginals[index],
                    [Convergence.Of(quantities, unknowns, counts)],
                    chains[index].Sum(chain => chain.Operations)
                )
                : null;
        }

        return [.. engines.Select(GroupOf)];
    }

    private Marginal[] MarginalsOf(StoredDraws draws, int first, int count)
    {
        if (count > 1)
        {
            return Array.ConvertAll(draws.Columns(first, count), Diagnostics.Summarise);
        }

        var summariser = idleSummarisers.TryTake(out var idle) ? idle : new LongChains(settings.Chains, settings.Draws);
        var marginal = summariser.Summarise([.. Enumerable.Range(0, draws.Chains).Select(chain => draws.Pieces(chain, first))]);
        idleSummarisers.Add(summariser);
        return [marginal];
    }
}
