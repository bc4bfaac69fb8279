using Salmon.Estimation.Fitting;
using Salmon.Estimation.Sampling;

namespace Salmon.Runner.Studies.Fit;

/// <summary>All that was found for one group. With no <paramref name="Scores"/> it was not fitted, and the status says why.</summary>
/// <param name="Rank">How many combinations of the parameters the data determine.</param>
internal sealed record GroupFit(string Status, FitScores? Scores = null, int Rank = 0)
{
    public const string Ok = "ok";
    public const string NoRows = "no usable rows";

    /// <summary>For a fit whose status is not ok, what that means and what to try.</summary>
    public string Advice { get; init; } = "";

    /// <summary>One for each of the job's quantities.</summary>
    public Estimate[] Estimates { get; init; } = [];

    /// <summary>Likewise, for a posterior.</summary>
    public Marginal[] Marginals { get; init; } = [];

    /// <summary>For each slot of the group's sample.</summary>
    public Predictions Fitted { get; init; } = Predictions.Of([]);

    /// <summary>For each slot of its <see cref="Curves"/>.</summary>
    public Predictions Curve { get; init; } = Predictions.Of([]);

    /// <summary>For each parameter and derived output, by maximum likelihood.</summary>
    public ProfileCurve[] Profiles { get; init; } = [];

    /// <summary>How many starts were tried.</summary>
    public int Starts { get; init; }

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

/// <summary>Both sides of a profile: values of a quantity, and how far the log likelihood falls at each.</summary>
internal sealed record ProfileCurve(double[] Values, double[] Falls)
{
    public static ProfileCurve Of(ProfilePair pair)
    {
        ProfilePoint[] points = [.. pair.Lower.Points, .. pair.Upper.Points];
        return new ProfileCurve(Array.ConvertAll(points, point => point.Value), Array.ConvertAll(points, point => point.Fall));
    }
}

/// <summary>A method's results for every group.</summary>
/// <param name="Draws">In the order of the table <c>draws</c>.</param>
internal sealed record FitResults(GroupFit[] Groups, DrawRun[] Draws);
