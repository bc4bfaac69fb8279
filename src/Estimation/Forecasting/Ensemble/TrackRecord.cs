namespace Salmon.Estimation.Forecasting;

/// <summary>How each member, and their blend, has done on one series so far. Older years count for less.</summary>
internal sealed class TrackRecord
{
    private const double Memory = 0.95;
    private const double LearningRate = 0.15;
    private const double PrecisionPower = 3;
    private const double LargestRegret = 2;
    private const double FurthestFromLevel = 5;

    private readonly Dictionary<string, double> regrets = [];

    /// <summary>The sizes of the blend's errors, in the spreads that it claimed.</summary>
    public ErrorSizes Errors { get; } = new();

    /// <summary>
    /// A member gains weight by fitting earlier years tightly and by having forecast them well. Both pull gently:
    /// on series as short as these, the best member of the past is often not the best of the future.
    /// </summary>
    public double[] Weights(Panel panel)
    {
        var scores = Array.ConvertAll(panel.Votes, vote =>
            Portable.Log(vote.Prior) - PrecisionPower * Portable.Log(vote.Variance) - LearningRate * regrets.GetValueOrDefault(vote.Member)
        );
        var best = scores.Max();
        var weights = Array.ConvertAll(scores, score => Portable.Exp(score - best));
        var sum = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / sum);
    }

    /// <summary>A member's forecast, reined in if a wild predictor has carried it far from the level of past returns.</summary>
    public static double Restrained(Vote vote, Panel panel)
    {
        var reach = FurthestFromLevel * Math.Sqrt(panel.Votes[0].Variance);
        return Math.Clamp(vote.Location, panel.Votes[0].Location - reach, panel.Votes[0].Location + reach);
    }

    /// <summary>A member's regret is how much further it was from the return than the blend, so one that sat out a year has none.</summary>
    public void Learn(Panel panel, double observed, double blend, double sd)
    {
        foreach (var vote in panel.Votes)
        {
            var regret = (Math.Abs(observed - vote.Location) - Math.Abs(observed - blend)) / sd;
            regrets[vote.Member] = Memory * regrets.GetValueOrDefault(vote.Member) + Math.Clamp(regret, -LargestRegret, LargestRegret);
        }
    }
}
