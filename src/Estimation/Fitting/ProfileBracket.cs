namespace Salmon.Estimation.Fitting;

/// <summary>Finds what lies between a point of a profile that is inside the 95% set and one that seems to be outside it.</summary>
internal sealed class ProfileBracket(ProfileRefit refit, double critical, ProfilePoint inside, ProfilePoint outside)
{
    private const int MostInterpolations = 9;
    private const int MostAttempts = 30;
    private const double DeviationTolerance = 1e-4;

    private readonly double firstWidth = Math.Abs(outside.Value - inside.Value);

    public double Limit { get; private set; } = double.NaN;

    public ProfileEnd End { get; private set; } = ProfileEnd.Lost;

    /// <summary>Set if the far point proves to be inside after all, so that there is no limit here and the walk must go on.</summary>
    public ProfilePoint? PointBeyond { get; private set; }

    public IEnumerable<Probe> Close()
    {
        for (int attempt = 1; attempt <= MostAttempts; attempt++)
        {
            foreach (var probe in RefitAt(NextShare(attempt)))
            {
                yield return probe;
            }

            var reached = refit.Result;
            if (Math.Abs(reached.Deviation - critical) < DeviationTolerance)
            {
                Conclude(reached, reached.Value);
                yield break;
            }

            if (reached.Deviation < critical)
            {
                inside = reached;
            }
            else
            {
                outside = reached;
            }
        }

        // The threshold was never met. Either the likelihood jumps here, or the far point was only refitted from too far away.
        foreach (var probe in refit.At(outside.Value, inside, new double[inside.Point.Length], firstWidth, inside.Slope))
        {
            yield return probe;
        }

        if (refit.Result.Deviation < critical)
        {
            PointBeyond = refit.Result;
        }
        else
        {
            Conclude(refit.Result, inside.Value);
        }
    }

    // False position, with a bisection every third time in case it crawls, and only bisection if that was not enough.
    private double NextShare(int attempt)
    {
        double share = (critical - inside.Deviation) / (outside.Deviation - inside.Deviation);
        return attempt % 3 == 0 || attempt > MostInterpolations || !(share > 0) ? 0.5 : share;
    }

    private IEnumerable<Probe> RefitAt(double share)
    {
        double value = inside.Value + (share * (outside.Value - inside.Value));
        double slope = inside.Slope + (share * (outside.Slope - inside.Slope));
        return refit.At(value, inside, inside.HeadingTo(outside), firstWidth, slope);
    }

    private void Conclude(ProfilePoint last, double value)
    {
        if (!refit.HasRunAway(last) && last.Outcome is RefitOutcome.Converged or RefitOutcome.Forbidden)
        {
            End = last.Outcome == RefitOutcome.Converged ? ProfileEnd.Met : ProfileEnd.Open;
            Limit = value;
        }
    }
}
