using Salmon.Estimation.Problem;
using Salmon.Estimation.Stages;

namespace Salmon.Estimation.Checks;

/// <summary>What the fit of one simulated data set gave, for each quantity that is tested.</summary>
/// <param name="Estimates">One that is not finite counts as a failure for that quantity alone.</param>
/// <param name="Covers">Whether its 95% interval holds the truth; null if it has no interval.</param>
internal sealed record SelfTestRefit(double[] Estimates, bool?[] Covers)
{
    public static readonly SelfTestRefit NotSimulated = Failed("the simulated data were not finite");

    /// <summary>Why there are no estimates, in a few words such as "did not converge"; null if there are.</summary>
    public string? Failure { get; private init; }

    public static SelfTestRefit Failed(string reason) => new([], []) { Failure = reason };

    /// <summary>From a whole fit. An end that the data leave open, or that was not found, rules nothing out.</summary>
    public static SelfTestRefit Of(Estimate[] estimates, double[] truths)
    {
        static bool? Covers(Estimate estimate, double truth) =>
            estimate.Source == IntervalSource.None ? null : !(truth < estimate.Interval.Low || truth > estimate.Interval.High);
        return new SelfTestRefit(Array.ConvertAll(estimates, estimate => estimate.Value), [.. estimates.Zip(truths, Covers)]);
    }
}

/// <summary>The fit of one group, as the truth that its simulated data sets are made from.</summary>
/// <param name="Parameters">What is tested; none if the group has no sound fit to simulate from.</param>
/// <param name="Refit">Simulates the data set of this number and fits it. Many threads call it at once.</param>
internal sealed record SelfTestGroup(string Name, string[] Parameters, double[] Truths, Func<int, SelfTestRefit> Refit)
{
    /// <summary>From the size of the problem, never from the clock.</summary>
    public int RefitsInAChunk { get; init; } = 1;

    public static SelfTestGroup Untested(string name) => new(name, [], [], _ => SelfTestRefit.NotSimulated);
}

/// <summary>Simulates data sets from each group's fit, with its own design and gaps, and sees how well they are fitted.</summary>
/// <param name="Tallies">One for each group that was tested.</param>
internal sealed record SelfTest(int Replicates, IReadOnlyList<SelfTestGroup> Groups, SelfTestTally[] Tallies)
{
    /// <summary>Its stage is the sharded one.</summary>
    public static SelfTest Run(IStageRunner runner, int replicates, IReadOnlyList<SelfTestGroup> groups)
    {
        int[] tested = [.. Enumerable.Range(0, groups.Count).Where(group => groups[group].Parameters.Length > 0)];
        int inAChunk = tested.Select(group => groups[group].RefitsInAChunk).DefaultIfEmpty(1).Min();
        long chunksOfAGroup = (replicates + inAChunk - 1) / inAChunk;
        SelfTestTally[] Compute(IChunk chunk)
        {
            if (tested.Length == 0)
            {
                return [];
            }

            int group = tested[chunk.Index / chunksOfAGroup];
            int first = (int)(chunk.Index % chunksOfAGroup) * inAChunk;
            var tallies = Enumerable
                .Range(first, Math.Min(inAChunk, replicates - first))
                .Select(replicate => SelfTestTally.Of(group, groups[group].Truths, groups[group].Refit(replicate)));
            return [tallies.Aggregate((sum, next) => sum.Plus(next))];
        }

        // Shards stop at the sharded stage, so it runs even when there is nothing to test.
        var stage = new Stage<SelfTestTally[]>("self-testing", Math.Max(1, tested.Length * chunksOfAGroup), Compute, Join)
        {
            IsSharded = true,
            Work = (Math.Max(1, (double)tested.Length * replicates), "refits"),
        };
        return new SelfTest(replicates, groups, runner.Run(stage));
    }

    private static SelfTestTally[] Join(SelfTestTally[] earlier, SelfTestTally[] later) =>
        earlier[^1].Group == later[0].Group ? [.. earlier[..^1], earlier[^1].Plus(later[0]), .. later[1..]] : [.. earlier, .. later];
}
