using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;

namespace Salmon.Runner.Studies.Fit;

/// <summary>All that was found for one group. With no <paramref name="Scores"/> it was not fitted, and the status says why.</summary>
/// <param name="Rank">How many combinations of the parameters the data determine.</param>
internal sealed record GroupFit(string Status, FitScores? Scores = null, int Rank = 0)
{
    public const string Ok = "ok";
    public const string NoRows = "no usable rows";

    /// <summary>One for each of the job's quantities.</summary>
    public Estimate[] Estimates { get; init; } = [];

    /// <summary>Likewise, for a posterior.</summary>
    public Marginal[] Marginals { get; init; } = [];

    /// <summary>For each slot of the group's sample.</summary>
    public Predictions Fitted { get; init; } = Predictions.Of([]);

    /// <summary>For each slot of its <see cref="Curves"/>.</summary>
    public Predictions Curve { get; init; } = Predictions.Of([]);

    /// <summary>How many starts ended at the best fit.</summary>
    public int AgreeingStarts { get; init; }

    /// <summary>Of a bootstrap.</summary>
    public int FailedReplicates { get; init; }
}

/// <summary>Fitted values as columns, which checkpoints store compactly.</summary>
internal sealed record Predictions(double[] Values, double[] Low, double[] High, double[] CurveLow, double[] CurveHigh)
{
    public static Predictions Of(FittedValue[] all) =>
        new(
            Array.ConvertAll(all, each => each.Value),
            Array.ConvertAll(all, each => each.OfObservation.Low),
            Array.ConvertAll(all, each => each.OfObservation.High),
            Array.ConvertAll(all, each => each.OfCurve.Low),
            Array.ConvertAll(all, each => each.OfCurve.High)
        );
}

/// <summary>A method's results for every group.</summary>
/// <param name="DrawsOf">For a group: for each chain, a column for each quantity. A bootstrap is one chain.</param>
/// <param name="Profiles">For each group, both sides of each parameter and derived output.</param>
internal sealed record FitResults(GroupFit[] Groups, Func<int, double[][][]> DrawsOf, ProfilePair[][] Profiles);

internal sealed record ProfilePair(ProfileSide Lower, ProfileSide Upper);
