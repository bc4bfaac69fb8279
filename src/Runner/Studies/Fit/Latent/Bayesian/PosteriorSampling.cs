using Salmon.Estimation.Hamiltonian;
using Salmon.Estimation.Sampling;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>One group's posterior, as far as it was found.</summary>
/// <param name="Marginals">One for each recorded node.</param>
/// <param name="Failed">The attempts before this one.</param>
/// <param name="Restarts">How many chains were restarted, in all the attempts.</param>
internal sealed record SampledGroup(
    JointPosterior Posterior,
    StoredChains Chains,
    Marginal[] Marginals,
    Convergence Convergence,
    Convergence[] Failed,
    int Restarts
)
{
    public Marginal Of(int node) => Marginals[Posterior.ColumnOf(node)];
}

/// <summary>
/// Samples each group. A group that has not converged is sampled again with more care, as its user would otherwise have
/// to ask.
/// </summary>
/// <param name="draws">For each chain.</param>
internal sealed class PosteriorSampling(IStageRunner runner, long seed, int chains, int draws, int warmup, int retries)
{
    private const int NumbersSummarisedAtOnce = 250_000;

    private static readonly string[] StageNames = ["", " again", " once more"];

    /// <param name="posteriors">Null for a group with no data.</param>
    public SampledGroup?[] Run(JointPosterior?[] posteriors, bool isSharded)
    {
        var policy = new RetryPolicy(retries, (long)chains * draws);
        var sampled = new SampledGroup?[posteriors.Length];
        List<Attempt> pending =
        [
            .. posteriors
                .Index()
                .Where(each => each.Item is not null)
                .Select(each => new Attempt(each.Index, each.Item!, SamplerEffort.First(warmup), Last: null)),
        ];
        for (int round = 0; pending.Count > 0; round++)
        {
            Attempt[] attempts = [.. pending];
            var scoutings = Scout(attempts, round);
            var stored = Sample(attempts, scoutings, round, isSharded && round == 0);
            var marginals = Summarise(Array.ConvertAll(attempts, attempt => attempt.Posterior), stored, round);
            pending.Clear();
            foreach (var (i, attempt) in attempts.Index())
            {
                var (group, posterior, effort, last) = attempt;
                var convergence = Convergence.Of(posterior, marginals[i], stored[i].Counts);
                Convergence[] failed = last is null ? [] : [.. last.Failed, last.Convergence];
                int restarts = (last?.Restarts ?? 0) + scoutings[i].Restarts;
                sampled[group] = new SampledGroup(posterior, stored[i], marginals[i], convergence, failed, restarts);
                if (policy.After(round + 1, effort, convergence, stored[i].Operations) is { } raised)
                {
                    var sample = stored[i].Sample([.. posterior.Unknowns.Select(site => site.Node)], EarlierDraws.Wanted);
                    pending.Add(attempt with { Effort = raised, Last = sampled[group], Earlier = new(posterior, sample.Columns) });
                }
            }
        }

        return sampled;
    }

    private Scouting[] Scout(Attempt[] attempts, int round)
    {
        Foothold Climb(IChunk chunk)
        {
            var (place, chain) = Math.DivRem((int)chunk.Index, chains);
            var (group, posterior, effort, _) = attempts[place];
            var adaptation = new Adaptation(posterior, effort, new RandomStream(seed, $"scout {chain} in round {round}", group));
            return attempts[place].Earlier?.LastOf(chain, chains) is { } end ? adaptation.ClimbFrom(end) : adaptation.FindPosterior();
        }

        var footholds = runner.Collect($"scouting{StageNames[round]}", attempts.Length * chains, Climb);
        return [.. footholds.Chunk(chains).Select(own => new Scouting(own))];
    }

    private StoredChains[] Sample(Attempt[] attempts, Scouting[] scoutings, int round, bool isSharded)
    {
        ChainRecord[] Chain(IChunk chunk)
        {
            var (place, chain) = Math.DivRem((int)chunk.Index, chains);
            var (group, posterior, effort, last) = attempts[place];
            double[][] pool = attempts[place].Earlier?.Pooled(last!.Convergence, scoutings[place]) ?? [];
            var random = new RandomStream(seed, $"chain {chain} in round {round}", group);
            return [new ChainRun(posterior, effort, random, chunk).Run(draws, scoutings[place], chain, pool)];
        }

        string cause = round == 0 ? "" : $", as {PosteriorOutput.Cause(attempts.Min(attempt => attempt.Last!.Convergence.Fault))}";
        var stage = ListStage.Of($"sampling{StageNames[round]}{cause}", attempts.Length * chains, Chain);
        var work = (chains * attempts.Sum(attempt => attempt.Effort.Trajectories(draws)), "iterations");
        var records = runner.Run(stage with { IsSharded = isSharded, Work = work, ReportsProgress = true });
        return [.. attempts.Zip(records.Chunk(chains), (attempt, own) => new StoredChains(attempt.Posterior, own, runner))];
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

    private sealed record Attempt(int Group, JointPosterior Posterior, SamplerEffort Effort, SampledGroup? Last)
    {
        public EarlierDraws? Earlier { get; init; }
    }
}
