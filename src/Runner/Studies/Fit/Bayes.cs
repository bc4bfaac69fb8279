using System.Diagnostics;
using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>method = "bayes"</c>: finds each group's posterior modes, runs its chains from them, and checks that they agree.</summary>
internal sealed class Bayes(FitJob job) : IFitMethod
{
    public const double MostRHat = 1.01,
        LeastSize = 400;

    private static readonly TimeSpan KeepEvery = TimeSpan.FromSeconds(0.4);

    private readonly PosteriorModel model = new(job.Model);
    private readonly Sample?[] samples = [.. job.Groups.Select(group => group.Sample)];

    public FitResults Run(IStageRunner runner)
    {
        var optima = new Batches(samples, job.Starts).Run(runner, "searching", Search);
        var chains = runner
            .Collect(
                "sampling",
                samples.Length * job.Chains,
                chunk =>
                {
                    var (group, index) = Math.DivRem((int)chunk.Index, job.Chains);
                    return ChainFor(group, index, optima[group], job.Draws) is { } chain ? Finish(chain, chunk) : [];
                },
                isSharded: true
            )
            .Chunk(job.Chains)
            .Select(all => Array.Exists(all, chain => chain.Length == 0) ? [] : all)
            .ToArray();

        double[][][] DrawsOf(int group) => Array.ConvertAll(chains[group], chain => WithDerived(samples[group]!, chain));
        var groups = runner.Collect("summarising", samples.Length, chunk =>
            (int)chunk.Index is var group && chains[group].Length > 0
                ? Summarise(group, optima[group], chains[group], DrawsOf(group))
                : new GroupFit(samples[group] is null ? "no usable rows" : "the posterior is zero or undefined at every start")
        );
        return new FitResults(groups, DrawsOf, []);
    }

    public double EstimateCoreSeconds()
    {
        int group = Array.FindIndex(samples, sample => sample is not null),
            draws = Math.Min(job.Draws, Math.Max(job.Warmup, 500));
        var optima = Search(new GroupBatch(group, 0, 1));
        var clock = Stopwatch.StartNew();
        for (var chain = ChainFor(group, 0, optima, draws); chain?.Step() == true && clock.Elapsed.TotalSeconds < 10;) { }

        // Learning the proposal costs about as much as 5,000 draws.
        return clock.Elapsed.TotalSeconds * samples.Length * job.Chains * (5000.0 + job.Draws) / (5000 + draws);
    }

    private Optimum[] Search(GroupBatch batch) =>
        new Modes(model, samples[batch.Group]!).Starts(job.Job.Seed, job.Groups[batch.Group].Name).Search(batch.First, batch.Count);

    private Chain? ChainFor(int group, int index, Optimum[] optima, int draws)
    {
        if (
            samples[group] is not { } sample
            || new Modes(model, sample) is var modes && modes.Components(optima) is not [var best, ..] components
        )
        {
            return null;
        }

        var random = new RandomStream(job.Job.Seed, $"chain {job.Groups[group].Name}", index);
        return new Chain(
            new Posterior(model, new Likelihood(sample, sample.Values)),
            components,
            modes.Surroundings(best),
            random,
            job.Warmup,
            draws
        );
    }

    /// <summary>A column for each coordinate, or none if the chain found nowhere to start.</summary>
    private double[][] Finish(Chain chain, IChunk chunk)
    {
        // Pieces are cut by the clock, so one that outlived a damaged neighbour may not join on.
        long steps = 0;
        foreach (var kept in chunk.Kept<KeptPiece>().Where(kept => kept.From == steps))
        {
            chain.Resume(kept.Piece);
            steps = kept.To;
        }

        var sinceKept = Stopwatch.StartNew();
        for (long from = steps; chain.Step();)
        {
            steps++;
            if (sinceKept.Elapsed >= KeepEvery)
            {
                chunk.Keep(new KeptPiece(from, from = steps, chain.TakePiece()));
                sinceKept.Restart();
            }
        }

        return chain.Draws is { } free ? model.Values.Over(free, job.Draws) : [];
    }

    private double[][] WithDerived(Sample sample, double[][] chain)
    {
        int unknowns = job.Model.Unknowns.Length,
            next = unknowns;
        double[][] shared = job.Quantities.HasSharedPredictions ? job.Model.Rough.Values(sample, chain, job.Draws) : [];
        return job.Quantities.Arrange(
            chain[..unknowns],
            Array.ConvertAll(job.Model.Responses, response => response.Sigma is null ? chain[next++] : []),
            job.Model.DerivedValues.Over(chain, job.Draws),
            job.Quantities.SharedPredictions(
                sample,
                slot => Array.ConvertAll(shared[slot], job.Model.Responses[sample.Slots[slot].Response].FromErrorScale),
                job.Quantities.HasSharedPredictions ? Vectors.Make(job.Draws, _ => double.NaN) : []
            )
        );
    }

    private GroupFit Summarise(int group, Optimum[] optima, double[][][] chains, double[][][] draws)
    {
        var (sample, quantities) = (samples[group]!, job.Quantities);
        Marginal[] marginals = [.. quantities.Names.Select((_, i) => Diagnostics.Summarise(Array.ConvertAll(draws, chain => chain[i])))];
        var predictions = new PosteriorPredictions(
            job.Model,
            chains,
            new RandomStream(job.Job.Seed, $"predictions {job.Groups[group].Name}", 0)
        );
        var fitted = predictions.Of(sample);

        // Whether the data determine a quantity is a matter of the likelihood alone, whatever the priors add.
        var mode = new MaximumFit(new Likelihood(sample, sample.Values), optima.MinBy(optimum => optimum.Cost)!);
        bool[] determined = Array.ConvertAll(mode.Quantities(), quantity => mode.Curvature.Determines(quantity.Slopes));
        int unknowns = job.Model.Unknowns.Length;
        bool[] isIdentifiable = quantities.Arrange(
            determined[..unknowns],
            Array.ConvertAll(mode.Freedoms, freedom => freedom > 0),
            determined[unknowns..],
            quantities.SharedPredictions(sample, _ => true, false)
        );

        var sampled = marginals.Where((_, i) => quantities.Kinds[i] is QuantityKind.Parameter or QuantityKind.Error);
        string status =
            !sampled.All(each => each.RHat <= MostRHat) ? "the chains disagree or are stuck"
            : !sampled.All(each => Math.Min(each.BulkSize, each.TailSize) >= LeastSize) ? "too few effective draws"
            : GroupFit.Ok;
        double[] medians = [.. fitted.Select((value, slot) => job.Model.Responses[sample.Slots[slot].Response].ToErrorScale(value.Value))];
        return new GroupFit(status, FitScores.Of(mode.Likelihood, medians, double.NaN), mode.Curvature.Rank)
        {
            Estimates =
            [
                .. marginals.Zip(isIdentifiable, (each, isKnown) =>
                    new Estimate(each.Median, isKnown ? each.Sd : double.NaN, each.Interval, "posterior", isKnown, IsAtBound: false)
                ),
            ],
            Marginals = marginals,
            Fitted = Predictions.Of(fitted),
            Curve = Predictions.Of(Curves.For(sample, job.Observed.Model) is { } curve ? predictions.Of(curve) : []),
        };
    }

    /// <summary>A chain's progress from one count of its steps to another.</summary>
    private sealed record KeptPiece(long From, long To, ChainPiece Piece);
}
