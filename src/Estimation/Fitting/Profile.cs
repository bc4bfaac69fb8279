namespace Salmon.Estimation.Fitting;

/// <summary>Why a profile ends where it does.</summary>
internal enum ProfileEnd
{
    /// <summary>The likelihood never fell far enough. The limit is a bound or a constraint, or there is none.</summary>
    Open,

    /// <summary>The likelihood fell to the threshold at the limit.</summary>
    Met,

    /// <summary>The model could not be refitted further out, so the limit is not known.</summary>
    Lost,
}

/// <summary>One side of a profile.</summary>
/// <param name="Limit">The end of the 95% interval; NaN if there is none, or it is not known.</param>
internal sealed record ProfileSide(ProfilePoint[] Points, double Limit, ProfileEnd End)
{
    public static readonly ProfileSide None = new([], double.NaN, ProfileEnd.Open);
}

internal sealed record ProfilePair(ProfileSide Lower, ProfileSide Upper)
{
    public static readonly ProfilePair None = new(ProfileSide.None, ProfileSide.None);

    public bool IsEmpty() => Lower.Points.Length + Upper.Points.Length == 0;
}

/// <summary>
/// Walks one quantity away from its estimate, in one direction, until the data reject it. This is the profile t of
/// Bates and Watts (1988), "Nonlinear Regression Analysis and Its Applications", chapter 6; here t is called the
/// deviation. A refit that goes wrong can only overstate the deviation, so any point inside the 95% set can be
/// believed, and no point outside it can until the threshold has been met from close by.
/// </summary>
internal sealed class Profile
{
    private const int MostSteps = 24;
    private const int MostShortSteps = 30;

    // Not a whole number, so that no step of a linear model lands on the limit itself.
    private const double StepsToLimit = 4.3;
    private const double LeastGrowth = 0.5;
    private const double MostGrowth = 3;
    private const double LongestFirstStep = 100;
    private const double FurthestReach = 1e4;

    // A derived quantity that goes less than this share of a step meets resistance, and is then pulled ten times as hard.
    private const double ShortShare = 0.1;
    private const int StallsAtAnEdge = 3;
    private const double NoMovement = 1e-9;

    private readonly MaximumFit fit;
    private readonly ProfileRefit refit;
    private readonly Tangent quantity;
    private readonly int sign;
    private readonly bool isDetermined;
    private readonly double error;
    private double limit = double.NaN;
    private ProfileEnd end = ProfileEnd.Open;

    /// <param name="index">The quantity's place in <see cref="MaximumFit.Quantities"/>.</param>
    public Profile(MaximumFit fit, int index, int sign)
    {
        this.fit = fit;
        this.sign = sign;
        quantity = fit.Quantities()[index];
        refit = new ProfileRefit(fit, index, sign);
        isDetermined = fit.Curvature.Determines(quantity.Gradient);
        error = isDetermined ? fit.StandardError(quantity) : double.PositiveInfinity;
    }

    public ProfileSide Result => new([.. refit.Visited], limit, end);

    private double Size
    {
        get
        {
            double ifZero = isDetermined ? error : 1;
            return quantity.Value == 0 ? ifZero : Math.Abs(quantity.Value);
        }
    }

    /// <summary>With no bound, an end that is still not found this far from where the walk began is open.</summary>
    private double Reach => FurthestReach * (isDetermined ? Size + Math.Min(error, LongestFirstStep * Size) : Size / 100);

    /// <summary>From the estimate.</summary>
    public IEnumerable<Probe> Walk()
    {
        if (!fit.HasErrors || !double.IsFinite(quantity.Value) || !(error > 0) || !(isDetermined || refit.IsOfUnknown))
        {
            return [];
        }

        double usualStep = Math.Min(error * fit.CriticalValue / StepsToLimit, Math.Abs(refit.Bound - quantity.Value) / 4);
        double step = Math.Min(usualStep, isDetermined ? LongestFirstStep * Size : Size / 2);
        double[] heading = isDetermined ? fit.Curvature.CheapestRise(quantity.Gradient) : new double[quantity.Gradient.Length];
        return Walk(new ProfilePoint(quantity.Value, 0, 0, fit.Optimum.Point), heading, step);
    }

    /// <summary>From any point inside the 95% set.</summary>
    public IEnumerable<Probe> WalkFrom(ProfilePoint inside, double step) => Walk(inside, new double[inside.Point.Length], step);

    /// <param name="heading">How the unknowns are expected to change as the quantity rises by 1.</param>
    private IEnumerable<Probe> Walk(ProfilePoint inside, double[] heading, double step)
    {
        double origin = inside.Value;
        double bound = refit.Bound;
        int steps = 0;
        int shortSteps = 0;
        int stalls = 0;
        while (steps < MostSteps && shortSteps < MostShortSteps && stalls < StallsAtAnEdge && inside.Value != bound)
        {
            double value = sign * (bound - inside.Value) <= step ? bound : inside.Value + (sign * step);
            if (refit.HasRunAway(inside))
            {
                end = ProfileEnd.Lost;
                yield break;
            }

            if (double.IsInfinity(bound) && Math.Abs(value - origin) > Reach)
            {
                yield break;
            }

            foreach (var probe in refit.At(value, inside, heading, step, inside.Slope))
            {
                yield return probe;
            }

            var reached = refit.Result;
            if (reached.Deviation >= fit.CriticalValue)
            {
                var bracket = new ProfileBracket(refit, fit.CriticalValue, inside, reached);
                foreach (var probe in bracket.Close())
                {
                    yield return probe;
                }

                if (bracket.PointBeyond is null)
                {
                    limit = bracket.Limit;
                    end = bracket.End;
                    yield break;
                }

                reached = bracket.PointBeyond;
            }

            double moved = sign * (reached.Value - inside.Value);
            if (refit.IsOfUnknown || moved >= ShortShare * step)
            {
                step *= Growth(reached.Deviation - inside.Deviation);
                heading = inside.HeadingTo(reached);
                steps++;
                stalls = 0;
            }
            else
            {
                step *= ShortShare;
                heading = new double[heading.Length];
                shortSteps++;
                stalls = moved <= NoMovement * Math.Abs(inside.Value) ? stalls + 1 : 0;
            }

            inside = reached;
        }

        // A derived quantity that cannot be moved has reached the most that the bounds and constraints allow, if its refit was sound.
        if (inside.Value == bound || (stalls == StallsAtAnEdge && inside.Outcome == RefitOutcome.Converged))
        {
            limit = inside.Value;
        }
        else if (stalls == StallsAtAnEdge)
        {
            end = ProfileEnd.Lost;
        }
    }

    /// <summary>The factor that makes the next step raise the deviation by an even share of the critical value.</summary>
    private double Growth(double lastRise) =>
        Math.Clamp(fit.CriticalValue / StepsToLimit / Math.Max(1e-9, lastRise), LeastGrowth, MostGrowth);
}
