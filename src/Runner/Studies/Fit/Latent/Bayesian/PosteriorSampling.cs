using Salmon.Estimation.Hamiltonian;
using Salmon.Estimation.Sampling;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>One group's posterior, as far as it was found.</summary>
/// <param name="Marginals">One for each recorded node.</param>
/// <param name="Round">0, or how many times its chains were run again with more care.</param>
internal sealed record SampledGroup(
    JointPosterior Posterior,
    StoredChains Chains,
    Marginal[] Marginals,
    Convergence Convergence,
    int Round
)
{
    public Marginal Of(int node) => Marginals[Posterior.ColumnOf(node)];
}

/// <summary>
/// Samples each group. A group that has not converged is sampled again with more care, as its user would otherwise have
/// to ask.
/// </summary>
/// <param name="draws">For each chain.</param>
internal sealed class PosteriorSampling(IStageRunner runner, long seed, int chains, int draws, int warmup)
{
    // With fewer draws than this in all, more care could not reach the effective size that is wanted.
    private const int FewestDrawsForRetry = 1000;

    // About five minutes of one core. Whether more is worth it is then for the user to say.
    private const double MostOperationsForRetry = 1e12;
    private const int NumbersSummarisedAtOnce = 250_000;

    private static readonly string[] StageNames = ["", " again", " once more"];

    public static SamplerEffort EffortIn(int round, int warmup) =>
        round switch
        {
            0 => new SamplerEffort(warmup, TargetAcceptance: 0.8, Thinning: 1),
            1 => new SamplerEffort(2 * warmup, TargetAcceptance: 0.93, Thinning: 2),
            _ => new SamplerEffort(4 * warmup, TargetAcceptance: 0.99, Thinning: 4),
        };

    /// <param name="posteriors">Null for a group with no data.</param>
    public SampledGroup?[] Run(JointPosterior?[] posteriors, bool isSharded)
    {
        var sampled = new SampledGroup?[posteriors.Length];
        int[] pending = [.. Enumerable.Range(0, posteriors.Length).Where(group => posteriors[group] is not null)];
        for (int round = 0; round < StageNames.Length && pending.Length > 0; round++)
        {
            JointPosterior[] chosen = [.. pending.Select(group => posteriors[group]!)];
            var stored = Sample(chosen, pending, round, isSharded && round == 0);
            var marginals = Summarise(chosen, stored, round);
            foreach (var (i, group) in pending.Index())
            {
                sampled[group] = new SampledGroup(
                    chosen[i],
                    stored[i],
                    marginals[i],
                    Convergence.Of(chosen[i], marginals[i], stored[i].Counts),
                    round
                );
            }

            pending = Array.FindAll(pending, group => IsWorthRetrying(sampled[group]!));
        }

        return sampled;
    }

    private bool IsWorthRetrying(SampledGroup group) =>
        group.Convergence.Fault != SamplingFault.None
        && (long)chains * draws >= FewestDrawsForRetry
        && group.Chains.Operations < MostOperationsForRetry;

    private StoredChains[] Sample(JointPosterior[] posteriors, int[] groups, int round, bool isSharded)
    {
        ChainRecord[] Chain(IChunk chunk)
        {
            var (place, chain) = Math.DivRem((int)chunk.Index, chains);
            var random = new RandomStream(seed, $"chain {chain} in round {round}", groups[place]);
            return [new ChainRun(posteriors[place], EffortIn(round, warmup), random, chunk).Run(draws)];
        }

        int count = posteriors.Length * chains;
        var stage = ListStage.Of($"sampling{StageNames[round]}", count, Chain);
        var work = (count * EffortIn(round, warmup).Trajectories(draws), "iterations");
        var records = runner.Run(stage with { IsSharded = isSharded, Work = work, ReportsProgress = true });
        return [.. posteriors.Zip(records.Chunk(chains), (posterior, own) => new StoredChains(posterior, own, runner))];
    }

    private Marginal[][] Summarise(JointPosterior[] posteriors, StoredChains[] stored, int round)
    {
        int width = (int)Math.Max(1, NumbersSummarisedAtOnce / ((long)chains * draws));
        var pieces = posteriors
            .SelectMany(
                (posterior, place) =>
                    Enumerable.Range(0, posterior.Recorded.Length).Chunk(width).Select(columns => (place, columns))
            )
            .ToArray();
        Marginal[] Piece(IChunk chunk)
        {
            var (place, columns) = pieces[chunk.Index];
            return Array.ConvertAll(stored[place].Columns(columns[0], columns.Length), Diagnostics.Summarise);
        }

        var summaries = runner.Collect($"summarising{StageNames[round]}", pieces.Length, Piece);
        return
        [
            .. pieces
                .Zip(summaries)
                .GroupBy(each => each.First.place)
                .Select(group => group.SelectMany(each => each.Second).ToArray()),
        ];
    }
}
