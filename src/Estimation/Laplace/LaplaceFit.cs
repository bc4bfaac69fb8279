using Salmon.Estimation.Fitting;
using Salmon.Estimation.Laplace.Errors;
using Salmon.Estimation.Laplace.Marginal;
using Salmon.Estimation.Laplace.Profiles;
using Salmon.Estimation.Laplace.Search;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace;

/// <summary>How far a fit can be trusted.</summary>
internal enum LaplaceVerdict
{
    Sound,

    /// <summary>The likelihood had no value at any start.</summary>
    Undefined,

    /// <summary>The likelihood grows without limit, so any peak is only a local one.</summary>
    Unlimited,
    NotConverged,

    /// <summary>The Hessian is not positive definite.</summary>
    NotAPeak,

    /// <summary>A search or a refit that could not be followed to its end was higher than the peak.</summary>
    Surpassed,

    /// <summary>The true likelihood is too far from its approximation.</summary>
    PoorlyApproximated,
}

/// <summary>The two sides of a quantity's profile.</summary>
internal sealed record QuantityProfile(HalfProfile Lower, HalfProfile Upper)
{
    public HalfProfile[] Sides => [Lower, Upper];
}

/// <summary>What is known of one problem's fit. The stages of a <see cref="LaplaceFitter"/> fill it in.</summary>
internal sealed class LaplaceFit(LaplaceProblem problem)
{
    // Log likelihoods this close belong to one peak, and so do values this many standard errors apart.
    private const double SamePeak = 1e-3;
    private const double SamePlace = 0.1;

    public LaplaceProblem Problem { get; } = problem;

    public LaplaceModel Model => Problem.Model;

    /// <summary>Where the search from each start ended.</summary>
    public List<SearchEnd> Searches { get; } = [];

    /// <summary>Whether the last of those still disagreed with the earlier ones.</summary>
    public bool IsUnsettled { get; set; }

    /// <summary>The ends of the searches that probes and profiles led to.</summary>
    public List<SearchEnd> OtherEnds { get; } = [];

    /// <summary>The ways in which the likelihood grows without limit.</summary>
    public List<SpreadProbe> Unlimited { get; } = [];

    public LikelihoodPeak Peak { get; set; } = null!;

    /// <summary>By each quantity's place in the network.</summary>
    public Dictionary<int, QuantityProfile> Profiles { get; } = [];

    public NetworkValues Values { get; set; } = null!;

    public ApproximationCheck? Check { get; set; }

    /// <summary>The highest peak, or if no search converged, the highest point. The earliest of equals is taken.</summary>
    public SearchEnd Best
    {
        get
        {
            List<SearchEnd> candidates = Ends.Any(end => end.HasConverged) ? [.. Ends.Where(end => end.HasConverged)] : [.. Ends];
            double highest = candidates.Max(end => end.LogLikelihood);
            return candidates.First(end => end.LogLikelihood >= highest - (0.01 * SamePeak));
        }
    }

    public int AgreeingStarts
    {
        get
        {
            double best = Best.LogLikelihood;
            return Searches.Count(end => end.HasConverged && Math.Abs(end.LogLikelihood - best) < SamePeak);
        }
    }

    /// <summary>The different heights at which the searches from the starts converged.</summary>
    public int PeaksFound
    {
        get
        {
            double[] heights = [.. Searches.Where(end => end.HasConverged).Select(end => end.LogLikelihood).Order()];
            return heights.Where((height, i) => i == 0 || height - heights[i - 1] >= SamePeak).Count();
        }
    }

    public LaplaceVerdict Verdict
    {
        get
        {
            var top = Peak.State.End;
            var higher = Profiles.Values.SelectMany(profile => profile.Sides).Select(side => side.Better).OfType<SearchEnd>().Concat(Ends);
            return top switch
            {
                { LogLikelihood: double.NegativeInfinity } => LaplaceVerdict.Undefined,
                _ when Unlimited.Count > 0 => LaplaceVerdict.Unlimited,
                { HasConverged: false } => LaplaceVerdict.NotConverged,
                _ when !Peak.IsConcave => LaplaceVerdict.NotAPeak,
                _ when higher.Any(end => end.LogLikelihood > top.LogLikelihood + ProfileWalk.ClearlyHigher) => LaplaceVerdict.Surpassed,
                _ when Check is { IsSound: false } => LaplaceVerdict.PoorlyApproximated,
                _ => LaplaceVerdict.Sound,
            };
        }
    }

    /// <summary>The number of parameters, less one for each direction that the data do not determine.</summary>
    public int Rank => Model.Parameters.Length - Peak.Ridges.Length;

    private IEnumerable<SearchEnd> Ends => Searches.Concat(OtherEnds);

    /// <summary>The other peaks that lie within the 95% threshold, the highest first.</summary>
    public List<SearchEnd> Rivals()
    {
        var top = Peak.State.End;
        var peaks = new List<SearchEnd> { top };
        var close = Ends.Where(end => end.HasConverged && end.LogLikelihood > top.LogLikelihood - ProfileConstraint.Threshold);
        foreach (var end in close.OrderByDescending(end => end.LogLikelihood))
        {
            if (peaks.TrueForAll(known => Differences(known, end).Any()))
            {
                peaks.Add(end);
            }
        }

        return peaks[1..];
    }

    /// <summary>The parameters, of those that the data determine, in which two ends clearly differ.</summary>
    public IEnumerable<int> Differences(SearchEnd first, SearchEnd second)
    {
        double[] firstValues = first.Estimates(Model);
        double[] secondValues = second.Estimates(Model);
        bool AreApart(int j)
        {
            double error = Peak.ErrorOf(Vectors.Make(firstValues.Length, i => i == j ? 1 : 0));
            bool areLevel = Math.Abs(first.LogLikelihood - second.LogLikelihood) < SamePeak;
            return Math.Abs(firstValues[j] - secondValues[j]) > SamePlace * error && (error > 0 || !areLevel);
        }

        return Enumerable.Range(0, firstValues.Length).Where(AreApart);
    }

    public double ErrorOf(ParameterFunction function) =>
        Peak.ErrorOf(function.TangentAt(Model.ValuesAt(Peak.State.End.Coordinates)).Gradient);

    /// <summary>A draw's random numbers.</summary>
    public RandomStream StreamOfDraw(int draw) => Problem.Stream("draw", draw);

    /// <summary>Draws of the network's quantities and hidden values; null if the fit has no errors to draw from.</summary>
    public ApproximateDraws? Draws()
    {
        int[] nodes = [.. Model.Network.Quantities.Concat(Model.Network.Hidden).Select(value => value.Node)];
        return Peak.IsConcave ? new ApproximateDraws(new JointApproximation(Model, Peak), Model.Network.Graph, nodes, StreamOfDraw) : null;
    }
}
