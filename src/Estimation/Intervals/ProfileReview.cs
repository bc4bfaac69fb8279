using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>
/// Checks every limit against every point known to lie in the 95% set: the other profiles, and other peaks of the likelihood.
/// A profile follows one ridge of the likelihood, and another may reach further. If one does, the profile is walked on along it.
/// </summary>
internal sealed class ProfileReview
{
    // Limits are found only this closely, as shares of the critical value and of their distance from the estimate.
    private const double Tolerance = 1e-3;

    // A refit at a limit is on another ridge if its log likelihood is higher by this much.
    private const double ClearGain = 2e-3;
    private const int MostSecondOpinions = 4;

    private readonly MaximumFit fit;
    private readonly Witness[] peaks;
    private readonly Witness[] edges;
    private readonly Witness[] walked;

    /// <param name="profiles">One for each of the surface's quantities.</param>
    public ProfileReview(MaximumFit fit, ProfilePair[] profiles, IEnumerable<Optimum> otherPeaks)
    {
        this.fit = fit;
        ProfileSide[] sides = [.. profiles.SelectMany(pair => pair.Sides())];
        peaks = [.. otherPeaks.Select(PointOf).Where(IsWellInside).Select(WitnessAt)];
        var metByUnknowns = sides.Take(2 * fit.Surface.Unknowns.Length).Where(side => side is { End: ProfileEnd.Met, Points: [_, ..] });
        edges = fit.Surface.Budget.IsCheap ? [.. metByUnknowns.Select(side => WitnessAt(side.Points[^1]))] : [];
        walked = [.. sides.SelectMany(side => side.Points).Where(IsWellInside).Select(WitnessAt)];
        Profiles = [.. profiles.Select((pair, i) => pair.IsEmpty() ? pair : new(Reviewed(pair, i, -1), Reviewed(pair, i, 1)))];
    }

    public ProfilePair[] Profiles { get; }

    private bool IsWellInside(ProfilePoint point) => point.Deviation < (1 - Tolerance) * fit.Rule.CriticalValue;

    private Witness WitnessAt(ProfilePoint point) => new(point, fit.Surface.QuantitiesAt(point.Fit.Point));

    private ProfilePoint PointOf(Optimum peak)
    {
        double fall = peak.Cost - fit.Optimum.Cost;
        return new ProfilePoint(double.NaN, fall, fit.Rule.Deviation(fall), peak with { Memory = [] });
    }

    private ProfileSide Reviewed(ProfilePair pair, int index, int sign)
    {
        var (side, opposite) = sign < 0 ? (pair.Lower, pair.Upper) : (pair.Upper, pair.Lower);
        if (!double.IsFinite(side.Limit))
        {
            return side;
        }

        // A limit may be many powers of ten nearer to 0 than the estimate is.
        double distance = Math.Abs(side.Limit - fit.Values[index]);
        double width = side.Limit == 0 ? distance : Math.Min(distance, Math.Abs(side.Limit));
        double Excess(ProfilePoint point) => sign * (point.Value - side.Limit);

        // A ratio whose divisor passes through 0 comes back from infinity with the other sign, which its open end stands for.
        bool hasPole = index >= fit.Surface.Unknowns.Length && double.IsInfinity(opposite.Limit) && side.Limit * opposite.Limit > 0;
        var inside = walked.Where(each => !hasPole || each.Quantities[index] * side.Limit > 0).Concat(peaks);
        var beyond = inside.Select(each => each.For(index)).Where(point => Excess(point) > Tolerance * width).MaxBy(Excess);
        if (beyond is not null && double.IsInfinity(beyond.Value))
        {
            return side with { Limit = beyond.Value, End = ProfileEnd.Open };
        }

        if ((beyond ?? SecondOpinion(side, index, sign, width)) is not { } start)
        {
            return side;
        }

        double step = (width > 0 ? width : Excess(start)) / 4;
        var outwards = new Profile(fit, index, sign);
        var inwards = new Profile(fit, index, -sign);
        fit.Surface.RunTogether([outwards.WalkFrom(start, step), inwards.WalkFrom(start, step)]);

        // The walk back towards the estimate only fills in the chart.
        var between = inwards.Result.Points.Where(point => Excess(point) > 0);
        return outwards.Result with { Points = [.. side.Points, .. between, start, .. outwards.Result.Points] };
    }

    /// <summary>
    /// Refits at a limit from the other peaks. One peak can have two ridges, for a derived quantity or where spreads trade with each
    /// other, so those are also refitted from the ends of the unknowns' profiles. Null if no refit does better than the profile did.
    /// </summary>
    private ProfilePoint? SecondOpinion(ProfileSide side, int index, int sign, double width)
    {
        if (side.End != ProfileEnd.Met)
        {
            return null;
        }

        var atLimit = side.Points[^1];
        bool mayFork = index >= fit.Surface.Unknowns.Length || fit.Surface.Unknowns.Count(unknown => unknown.IsSpread) > 1;
        var origins = peaks.Concat(mayFork ? edges : []).Select(each => each.For(index)).Where(point => double.IsFinite(point.Value));
        ProfilePoint[] nearest = [.. origins.OrderByDescending(point => sign * point.Value).Take(MostSecondOpinions)];
        var refits = Array.ConvertAll(nearest, _ => new ProfileRefit(fit, index));
        fit.Surface.RunTogether(
            refits.Zip(nearest, (refit, from) => refit.At(side.Limit, from, Heading.Still, Ruler.Linear, width / 4, atLimit.Slope))
        );

        // A derived quantity stops a little off the limit, which the profile's slope allows for.
        double Gain(ProfilePoint point) => atLimit.Fall + (atLimit.Slope * (point.Value - side.Limit)) - point.Fall;
        bool IsBetter(ProfilePoint point) =>
            Gain(point) > ClearGain && point.Deviation < fit.Rule.CriticalValue && Math.Abs(point.Value - side.Limit) <= width / 4;
        var better = refits.Select(refit => refit.Result).Where(IsBetter).MaxBy(Gain);
        return better is null ? null : better with { Fit = better.Fit with { Memory = [] } };
    }

    /// <summary>A point, with its value of every quantity.</summary>
    private sealed record Witness(ProfilePoint Point, double[] Quantities)
    {
        public ProfilePoint For(int quantity) => Point with { Value = Quantities[quantity], Slope = 0 };
    }
}
