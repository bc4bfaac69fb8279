using Salmon.Models.Randomness;

namespace Salmon.Estimation.Experiments;

/// <summary>Parameters taken together from the rows of a fit's draws, so that their correlations carry over.</summary>
/// <param name="Columns">For each name, its value in each row.</param>
/// <param name="Groups">For each group, its rows.</param>
internal sealed record JointDraws(IReadOnlyList<string> Names, double[][] Columns, int[][] Groups, long Seed)
{
    private readonly ulong key = new RandomStream(Seed, "draws").NextBits();

    /// <summary>Successive runs go through all of a group's rows in random order before any is used again.</summary>
    public int RowOf(int group, long run)
    {
        var (round, item) = Math.DivRem(run, Groups[group].Length);
        return Groups[group][Permutation.Place(item, Groups[group].Length, Permutation.Mix(key, (ulong)round))];
    }
}
