using Salmon.Estimation.Fitting;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit.SelfTest;

/// <summary>The fit of one group of the data, as the truth that its simulated data sets are made from.</summary>
/// <param name="Name">For messages; empty if the job has no <c>by</c>.</param>
/// <param name="Parameters">What is tested; none if the group has no fit to simulate from.</param>
internal sealed record SelfTestGroup(string Name, string[] Parameters, double[] Truths);

/// <summary>What the fit of one simulated data set gave: an estimate and a 95% interval for each of its group's parameters.</summary>
/// <param name="Estimates">One that is not finite counts as a failure for that parameter alone.</param>
/// <param name="Intervals">
/// An open end is infinite. With an end that is NaN there is no interval, and the truth counts as missed.
/// </param>
internal sealed record SelfTestRefit(double[] Estimates, Interval[] Intervals)
{
    /// <summary>Why there are no estimates, in a few words such as "did not converge"; null if there are.</summary>
    public string? Failure { get; private init; }

    public static SelfTestRefit Failed(string reason) => new([], []) { Failure = reason };
}

/// <summary>
/// <c>self_test = N</c>, for any kind of fit. The fit runs its own stages unsharded, since this one is then the sharded stage.
/// It calls <see cref="Run"/>, adds the <see cref="SelfTestResults"/> to its own, and draws
/// <see cref="SelfTestCharts"/> in its report.
/// </summary>
internal sealed record SelfTestPlan(int Replicates)
{
    public const string Key = "self_test";

    /// <summary>Null if the job asks for no self-test.</summary>
    public static SelfTestPlan? Read(Job job)
    {
        long replicates = job[Key]?.AsInteger(0, Limits.Draws) ?? 0;
        return replicates > 0 ? new SelfTestPlan((int)replicates) : null;
    }

    /// <param name="groups">One for each group of the data, in order.</param>
    /// <param name="simulateAndRefit">
    /// Given the numbers of a group and a replicate, simulates that data set and fits it. It is called on many threads at once,
    /// and its result may depend only on the job and those two numbers.
    /// </param>
    /// <param name="refitsInAChunk">From the size of the problem, never from the clock. Aim at 5 to 500 ms.</param>
    public SelfTestResults Run(
        IStageRunner runner,
        IReadOnlyList<SelfTestGroup> groups,
        Func<int, int, SelfTestRefit> simulateAndRefit,
        int refitsInAChunk = 1
    )
    {
        int[] tested = [.. Enumerable.Range(0, groups.Count).Where(group => groups[group].Parameters.Length > 0)];
        long chunksOfAGroup = (Replicates + refitsInAChunk - 1) / refitsInAChunk;

        SelfTestTally[] Compute(IChunk chunk)
        {
            if (tested.Length == 0)
            {
                return [];
            }

            int group = tested[chunk.Index / chunksOfAGroup];
            int first = (int)(chunk.Index % chunksOfAGroup) * refitsInAChunk;
            var tallies = Enumerable
                .Range(first, Math.Min(refitsInAChunk, Replicates - first))
                .Select(replicate => SelfTestTally.Of(group, groups[group].Truths, simulateAndRefit(group, replicate)));
            return [tallies.Aggregate((sum, next) => sum.Plus(next))];
        }

        // Shards stop at the sharded stage, so it runs even when there is nothing to test.
        long chunks = Math.Max(1, tested.Length * chunksOfAGroup);
        var stage = new Stage<SelfTestTally[]>("self-testing", chunks, Compute, Join)
        {
            IsSharded = true,
            Work = (Math.Max(1, (double)tested.Length * Replicates), "refits"),
        };
        return new SelfTestResults(Replicates, groups, runner.Run(stage));
    }

    private static SelfTestTally[] Join(SelfTestTally[] earlier, SelfTestTally[] later) =>
        earlier[^1].Group == later[0].Group ? [.. earlier[..^1], earlier[^1].Plus(later[0]), .. later[1..]] : [.. earlier, .. later];
}
