using System.Collections.Concurrent;
using System.Diagnostics;
using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;
using Salmon.Models.Input;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// <c>method = "bayes"</c>: finds each group's posterior modes, runs its chains from them, and checks that they agree.
/// </summary>
internal sealed class Bayes : IFitMethod
{
    // The limits that Vehtari and others (2021) recommend.
    public const double MostRHat = 1.01;
    public const double LeastSize = 400;

    public static readonly string[] Keys = ["chains", "draws", "warmup", "retries"];

    private const string NowhereToStart = "the posterior is zero or undefined at every start";

    // Learning the proposal costs about as much as this many draws.
    private const double DrawsInAWarmup = 5000;
    private const double LongestTimingSeconds = 10;

    // A later search that finds a known mode again must not displace it by a rounding error, since that would change every draw.
    private const double HandicapOfLaterSearches = 1e-6;

    private readonly FitJob job;
    private readonly PosteriorModel model;
    private readonly int starts;
    private readonly int chains;
    private readonly int draws;
    private readonly int warmup;

    // Each holds a copy of a group's chains. A new one for every group would set off full garbage collections.
    private readonly ConcurrentBag<LongChains> idleSummarisers = [];

    public Bayes(FitJob job)
    {
        this.job = job;
        model = new PosteriorModel(job.Model);
        starts = job.Observed.ReadStarts(job.Job, 16);
        chains = (int)(job.Job["chains"]?.AsInteger(1, 10_000) ?? 4);
        draws = (int)(job.Job["draws"]?.AsInteger(10, Limits.Draws) ?? 2000);
        warmup = (int)(job.Job["warmup"]?.AsInteger(0, Limits.Draws) ?? 500);
        Output = new BayesOutput(job, chains, draws);
        if (model.Coordinates.Length == 0)
        {
            throw job.Job["method"]!.Error(
                "there is nothing to estimate.",
                "Give a parameter a prior, or remove method = \"bayes\" to score the model."
            );
        }
    }

    public double DrawsOfAGroup => (double)chains * draws;

    public IMethodOutput Output { get; }

    public FitResults Run(IStageRunner runner, DrawStore store, bool isSharded)
    {
        var groups = job.Groups;
        var samples = Array.ConvertAll(groups, group => group.Sample);
        var searches = new Searches(samples, group => StartsOf(groups[group]), starts).Run(runner, isSharded: false);

        DrawRun Sample(IChunk chunk)
        {
            var (group, index) = Math.DivRem((int)chunk.Index, chains);
            return store.Put(chunk, new DrawRun(group, index, First: 0), DrawsOf(groups[group], searches[group], index, chunk));
        }

        DrawRun[][] sampled = [.. runner.Collect("sampling", groups.Length * chains, Sample, isSharded).Chunk(chains)];

        DrawRun[] whole = [.. sampled.Where(AreWhole).SelectMany(runs => runs)];

        GroupFit Summarise(int group)
        {
            if (!AreWhole(sampled[group]))
            {
                return new GroupFit(samples[group] is null ? GroupFit.NoRows : NowhereToStart);
            }

            var summary = new PosteriorSummary(job, groups[group], store, sampled[group]);
            return summary.WithPredictions(EstimatesOf(summary, groups[group], searches[group]));
        }

        // The first chunk writes the draws if they are many, so that no thread need wait for the disk at the end.
        GroupFit? WriteOrSummarise(IChunk chunk)
        {
            if (chunk.Index > 0)
            {
                return Summarise((int)chunk.Index - 1);
            }

            if (store.IsOnDisk)
            {
                chunk.WriteWhole(store.ToTable(whole));
            }

            return null;
        }

        var fits = runner.Collect("summarising", 1 + groups.Length, WriteOrSummarise);
        return new FitResults([.. fits.OfType<GroupFit>()], whole);
    }

    public GroupFit Refit(FitGroup group)
    {
        var search = StartsOf(group).SearchUntilSettled(starts);
        DrawRun Sample(int index) => DrawStore.Hold(new DrawRun(0, index, First: 0), DrawsOf(group, search, index, chunk: null));
        DrawRun[] sampled = [.. Enumerable.Range(0, chains).Select(Sample)];
        return AreWhole(sampled)
            ? EstimatesOf(new PosteriorSummary(job, group, new DrawStore(job), sampled), group, search)
            : new GroupFit(NowhereToStart);
    }

    public double EstimateCoreSeconds()
    {
        var group = job.Groups.First(group => group.Sample is not null);
        int timedDraws = Math.Min(draws, Math.Max(warmup, 500));
        var optima = StartsOf(group).Search(0, 1);
        var clock = Stopwatch.StartNew();
        var chain = ChainOf(group, 0, optima, timedDraws);
        while (chain is { IsFinished: false } && clock.Elapsed.TotalSeconds < LongestTimingSeconds)
        {
            chain.Step();
        }

        double ofAChain = clock.Elapsed.TotalSeconds * (DrawsInAWarmup + draws) / (DrawsInAWarmup + timedDraws);
        return ofAChain * chains * job.Groups.Length;
    }

    private static bool AreWhole(DrawRun[] chains) => Array.TrueForAll(chains, chain => chain.Count > 0);

    private GroupFit EstimatesOf(PosteriorSummary summary, FitGroup group, SearchResult search)
    {
        var summariser = idleSummarisers.TryTake(out var idle) ? idle : new LongChains(chains, draws);
        var fit = summary.Summarise(search, ModesOf(group, search), summariser);
        idleSummarisers.Add(summariser);
        return fit;
    }

    private Optimum[] Candidates(SearchResult search) =>
        [.. search.All().Select((each, i) => i < starts ? each : each with { Cost = each.Cost + HandicapOfLaterSearches })];

    private Optimum[] ModesOf(FitGroup group, SearchResult search) => new Modes(model, group.Sample!).Distinct(Candidates(search));

    /// <summary>One chain's draws, in blocks with a column for each quantity. Each reading runs the chain afresh.</summary>
    private IEnumerable<double[][]> DrawsOf(FitGroup group, SearchResult search, int index, IChunk? chunk)
    {
        if (ChainOf(group, index, Candidates(search), draws) is not { } chain)
        {
            yield break;
        }

        foreach (double[][] free in ChainDriver.Draws(chain, draws, chunk))
        {
            yield return model.Quantities(job.Quantities, group.Sample!, model.Values.Over(free, free[0].Length));
        }
    }

    private Starts StartsOf(FitGroup group) => new Modes(model, group.Sample!).Starts(job.Job.Seed, group.Name);

    /// <summary>Null if there are no data, or no mode to start from.</summary>
    private Chain? ChainOf(FitGroup group, int index, Optimum[] optima, int wantedDraws)
    {
        if (group.Sample is not { } sample)
        {
            return null;
        }

        var modes = new Modes(model, sample);
        var components = modes.Components(optima);
        if (components.Length == 0)
        {
            return null;
        }

        var posterior = new Posterior(model, new Likelihood(sample, sample.Values));
        var random = new RandomStream(job.Job.Seed, $"chain {group.Name}", index);
        return new Chain(posterior, components, modes.Surroundings(components[0]), random, warmup, wantedDraws);
    }
}
