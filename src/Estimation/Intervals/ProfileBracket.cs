using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>Finds what lies between a point of a profile that is inside the 95% set and one that seems to be outside it.</summary>
internal sealed class ProfileBracket(ProfileRefit refit, double critical, Ruler ruler, ProfilePoint inside, ProfilePoint outside)
{
    private const int MostInterpolations = 9;
    private const int MostAttempts = 30;
    private const double DeviationTolerance = 1e-4;

    // Interpolating towards a deviation of many times the critical value would only crawl.
    private const double WildRatio = 4;

    // Beyond this size, powers of an unknown overflow, and a jump in the cost may come from the arithmetic and not from the data.
    private const double Astronomical = 1e60;

    private readonly double firstWidth = Math.Abs(ruler.Distance(inside.Value, outside.Value));

    /// <summary>It gives up if the inner point comes this near to 0, since the limit may then be many powers of ten further.</summary>
    public double NearZero { get; init; }

    public double Limit { get; private set; } = double.NaN;

    public ProfileEnd End { get; private set; } = ProfileEnd.Lost;

    /// <summary>Set if there is no limit here after all, so that the walk must go on from this point.</summary>
    public ProfilePoint? PointBeyond { get; private set; }

    public IEnumerable<Climb> Close()
    {
        for (int attempt = 1; attempt <= MostAttempts; attempt++)
        {
            double share = NextShare(attempt);
            double value = ruler.Moved(inside.Value, share * ruler.Distance(inside.Value, outside.Value));
            double slope = inside.Slope + (share * (ScaledSlope(outside) - inside.Slope));
            foreach (var climb in refit.At(value, inside, Heading.Through(inside, outside), ruler, firstWidth, slope))
            {
                yield return climb;
            }

            var reached = refit.Result;
            if (Math.Abs(reached.Deviation - critical) < DeviationTolerance)
            {
                Conclude(reached, reached.Value);
                yield break;
            }

            inside = reached.Deviation < critical ? reached : inside;
            outside = reached.Deviation < critical ? outside : reached;
            if (Math.Abs(inside.Value) < NearZero && inside.Value * outside.Value <= 0 && inside.Deviation < critical / 2)
            {
                PointBeyond = inside;
                yield break;
            }
        }

        // The threshold was never met. Either the likelihood jumps here, or the far point was only refitted from too far away.
        foreach (var climb in refit.At(outside.Value, inside, Heading.Still, ruler, firstWidth, inside.Slope))
        {
            yield return climb;
        }

        if (refit.Result.Deviation < critical)
        {
            PointBeyond = refit.Result;
        }
        else if (!refit.HasRunBeyond(inside, Astronomical))
        {
            Conclude(refit.Result, inside.Value);
        }
    }

    // The slope that would resist as hard at the inner point.
    private double ScaledSlope(ProfilePoint point) => point.Slope * ruler.SlopeAt(inside.Value) / ruler.SlopeAt(point.Value);

    // False position, with a bisection every third time in case it crawls, and only bisection if that was not enough.
    private double NextShare(int attempt)
    {
        double share = (critical - inside.Deviation) / (outside.Deviation - inside.Deviation);
        bool isSlow = attempt > MostInterpolations || (attempt > 3 && attempt % 3 == 1);
        return isSlow || !(share > 0) || outside.Deviation > WildRatio * critical ? 0.5 : share;
    }

    private void Conclude(ProfilePoint last, double value)
    {
        if (!refit.HasRunBeyond(last, Profile.LargestSize) && last.Outcome is RefitOutcome.Converged or RefitOutcome.Forbidden)
        {
            End = last.Outcome == RefitOutcome.Converged ? ProfileEnd.Met : ProfileEnd.Open;
            Limit = value;
        }
    }
}
