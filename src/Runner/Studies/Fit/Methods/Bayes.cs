using System.Diagnostics;
using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;
using Salmon.Models.Input;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>method = "bayes"</c>: finds each group's posterior modes, runs its chains from them, and checks that they agree.</summary>
internal sealed class Bayes : IFitMethod
{
    // The limits that Vehtari and others (2021) recommend.
    public const double MostRHat = 1.01;
    public const double LeastSize = 400;

    public static readonly string[] Keys = ["chains", "draws", "warmup"];

    // Learning the proposal costs about as much as this many draws.
    private const double DrawsInAWarmup = 5000;
    private const double LongestTimingSeconds = 10;

    private readonly FitJob job;
    private readonly PosteriorModel model;
    private readonly int starts;
    private readonly int chains;
    private readonly int draws;
    private readonly int warmup;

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

    public FitResults Run(IStageRunner runner)
    {
        var groups = job.Groups;
        var searches = new Batches(Array.ConvertAll(groups, group => group.Sample), starts);
        var optima = searches.Run(runner, "searching", batch => StartsOf(groups[batch.Group]).Search(batch.First, batch.Count));

        double[][] SampleChain(IChunk chunk)
        {
            var (group, index) = Math.DivRem((int)chunk.Index, chains);
            var chain = ChainOf(groups[group], index, optima[group], draws);
            return chain is null ? [] : Join([.. ChainDriver.Draws(chain, chunk)]);
        }

        var sampled = runner.Collect("sampling", groups.Length * chains, SampleChain, isSharded: true).Chunk(chains).ToArray();
        bool HasDraws(int group) => Array.TrueForAll(sampled[group], chain => chain.Length > 0);
        double[][][] DrawsOf(int group) =>
            HasDraws(group) ? Array.ConvertAll(sampled[group], chain => model.Quantities(job.Quantities, groups[group].Sample!, chain)) : [];

        GroupFit Summarise(IChunk chunk)
        {
            int group = (int)chunk.Index;
            if (!HasDraws(group))
            {
                return new GroupFit(groups[group].Sample is null ? GroupFit.NoRows : "the posterior is zero or undefined at every start");
            }

            return new PosteriorSummary(job, groups[group]).Of(optima[group], sampled[group], DrawsOf(group));
        }

        return new FitResults(runner.Collect("summarising", groups.Length, Summarise), DrawsOf, []);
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

    private double[][] Join(double[][][] pieces)
    {
        if (pieces.Length == 0)
        {
            return [];
        }

        double[][] free = [.. model.Coordinates.Select((_, j) => pieces.SelectMany(piece => piece[j]).ToArray())];
        return model.Values.Over(free, draws);
    }
}
