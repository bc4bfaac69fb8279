using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>
/// Walks one quantity away from its estimate, in one direction, until the data reject it. This is the profile t of Bates and Watts
/// (1988), "Nonlinear Regression Analysis and Its Applications", chapter 6; here t is called the deviation. A refit that goes wrong
/// can only overstate the deviation, so any point inside the 95% set can be believed, and no point outside it can until the threshold
/// has been met from close by. The steps are even until they span powers of ten, and are then taken on the log scale.
/// </summary>
internal sealed class Profile
{
    /// <summary>The square of an unknown that is larger than this, or of its inverse, is too near to overflow to be trusted.</summary>
    public const double LargestSize = 1e140;

    private const int MostSteps = 80;

    // Not whole numbers, so that no step of a linear model lands on the limit itself.
    private const double CheapStepsToLimit = 3.3;
    private const double DearStepsToLimit = 0.97;
    private const double LeastGrowth = 0.5;
    private const double MostGrowth = 3;

    // On the log scale. A spread moves a power of ten at most, since one that is far too small spoils the arithmetic.
    private const double LongestLogStep = 12;
    private const double Decade = 2.302585092994046;

    // The likelihood has levelled off if it changes by less than this, and by less each time, in some wide steps running.
    private const double LevelChange = 1e-4;
    private const double RoundingChange = 1e-7;
    private const double WideRatio = 4;
    private const int LevelSteps = 2;

    // A derived quantity that goes less than this share of a step meets resistance, and is then pulled ten times as hard.
    private const double ShortShare = 0.1;
    private const int StallsAtAnEdge = 3;
    private const double NoMovement = 1e-7;

    private readonly MaximumFit fit;
    private readonly ProfileRefit refit;
    private readonly int index;
    private readonly int sign;
    private readonly double bound;
    private readonly double wantedRise;
    private Ruler ruler = Ruler.Linear;
    private double step;
    private bool hasNearedZero;
    private int levelSteps;
    private int stalls;
    private double lastChange = double.PositiveInfinity;
    private (double Limit, ProfileEnd End)? ending;

    /// <param name="index">The quantity's place among the surface's.</param>
    public Profile(MaximumFit fit, int index, int sign)
    {
        this.fit = fit;
        this.index = index;
        this.sign = sign;
        refit = new ProfileRefit(fit, index);
        double[] bounds = sign < 0 ? Region.Low : Region.High;
        bound = refit.IsOfUnknown ? bounds[index] : sign * double.PositiveInfinity;
        wantedRise = fit.Rule.CriticalValue / (fit.Surface.Budget.IsCheap ? CheapStepsToLimit : DearStepsToLimit);
    }

    public ProfileSide Result
    {
        get
        {
            var (limit, end) = ending ?? (double.NaN, ProfileEnd.Lost);
            return new([.. refit.Visited.Select(point => point with { Fit = point.Fit with { Memory = [] } })], limit, end);
        }
    }

    private Region Region => fit.Surface.Region;

    /// <summary>Both sides of some of a fit's quantities. One that has no profile gets an empty one.</summary>
    public static ProfilePair[] Of(MaximumFit fit, int[] quantities)
    {
        Profile[] lower = Array.ConvertAll(quantities, quantity => new Profile(fit, quantity, -1));
        Profile[] upper = Array.ConvertAll(quantities, quantity => new Profile(fit, quantity, 1));
        fit.Surface.RunTogether(lower.Concat(upper).Select(side => side.Walk()));
        return [.. lower.Zip(upper, (below, above) => new ProfilePair(below.Result, above.Result))];
    }

    /// <summary>From any point inside the 95% set.</summary>
    public IEnumerable<Climb> WalkFrom(ProfilePoint inside, double firstStep)
    {
        step = firstStep;
        return Walk(inside, Heading.Still);
    }

    private IEnumerable<Climb> Walk()
    {
        var quantity = fit.TangentOf(index);
        bool isDetermined = fit.Determines(quantity.Gradient);
        bool isWorthCharting = refit.IsOfUnknown && (fit.Surface.Budget.IsCheap || fit.IsStepped(index));
        bool isConstant = Array.TrueForAll(quantity.Gradient, slope => slope == 0);
        if (fit.Values[index] == bound && refit.IsOfUnknown)
        {
            ending = (bound, ProfileEnd.Open);
        }

        if (!fit.Rule.HasErrors || !double.IsFinite(quantity.Value) || isConstant || !(isDetermined || isWorthCharting))
        {
            return [];
        }

        double error = isDetermined ? fit.ErrorOf(quantity.Gradient) : 0;
        double size = quantity.Value == 0 ? 1 : Math.Abs(quantity.Value);
        step = Math.Min(error > 0 ? wantedRise * error : size / 2, Math.Abs(bound - quantity.Value) / (fit.Surface.Budget.IsCheap ? 4 : 1));
        var origin = new ProfilePoint(quantity.Value, 0, 0, fit.Optimum);
        return Walk(origin, error > 0 ? Heading.Along(origin, fit.CheapestRise(quantity.Gradient)) : Heading.Still);
    }

    private IEnumerable<Climb> Walk(ProfilePoint inside, Heading heading)
    {
        for (int steps = 0; steps < MostSteps && ending is null && !refit.HasRunBeyond(inside, LargestSize); steps++)
        {
            double wanted = ruler.Moved(inside.Value, sign * step);
            double value = refit.IsOfUnknown ? Stopped(inside.Value, wanted) : wanted;
            foreach (var climb in refit.At(value, inside, heading, ruler, step, inside.Slope))
            {
                yield return climb;
            }

            var reached = refit.Result;
            bool isBracketed = reached.Deviation >= fit.Rule.CriticalValue;
            if (isBracketed)
            {
                var bracket = new ProfileBracket(refit, fit.Rule.CriticalValue, reached.Value == 0 ? Ruler.Linear : ruler, inside, reached)
                {
                    NearZero = hasNearedZero ? 0 : Math.Abs(inside.Value) / WideRatio,
                };
                foreach (var climb in bracket.Close())
                {
                    yield return climb;
                }

                if (bracket.PointBeyond is null)
                {
                    ending = (bracket.Limit, bracket.End);
                    yield break;
                }

                reached = bracket.PointBeyond;
            }

            bool isShort = !refit.IsOfUnknown && !isBracketed && sign * ruler.Distance(inside.Value, reached.Value) < ShortShare * step;
            heading = isShort ? Heading.Still : Heading.Through(inside, reached);
            ending = isShort ? AfterShortStep(inside, reached) : AfterStep(inside, reached, isStopped: isBracketed || value != wanted);
            inside = reached;
        }
    }

    // The log scale never reaches a bound of 0, and needs no stopping.
    private double Stopped(double from, double to) => ruler.IsLog && bound == 0 && to != 0 ? to : Region.Stopped(index, from, to);

    /// <summary>Chooses the next step and its ruler, or else says how the walk ends.</summary>
    /// <param name="isStopped">Whether the step fell short of its aim, at a bound or at values that the data reject.</param>
    private (double, ProfileEnd)? AfterStep(ProfilePoint from, ProfilePoint to, bool isStopped)
    {
        if (to.Value == bound)
        {
            return (bound, ProfileEnd.Open);
        }

        stalls = 0;
        double ratio = to.Value / from.Value;
        bool isWide = ratio > WideRatio || (ratio > 0 && ratio < 1 / WideRatio) || (isStopped && Region.IsOpen);
        double change = Math.Abs(to.Fall - from.Fall);

        // A quantity that starts on a bound is on a plain until it gets off the top.
        bool isOffTheTop = !fit.IsHeld(index) || to.Fall > LevelChange || !refit.IsOfUnknown;
        levelSteps = isWide && isOffTheTop && change < LevelChange && change <= lastChange + RoundingChange ? levelSteps + 1 : 0;
        lastChange = change;
        if (levelSteps >= LevelSteps)
        {
            return AfterLevelling(to);
        }

        double growth = Math.Clamp(wantedRise / Math.Max(RoundingChange, to.Deviation - from.Deviation), LeastGrowth, MostGrowth);
        bool isRunningOut = ratio > 2 && double.IsFinite(ratio) && growth > 2;
        bool isClosingOnZero = isStopped && !hasNearedZero && ratio is > 0 and < 1 / WideRatio;
        hasNearedZero |= isClosingOnZero;
        if (!ruler.IsLog && (isRunningOut || isClosingOnZero))
        {
            ruler = Ruler.Log;
            step = Math.Abs(ruler.Distance(from.Value, to.Value));
        }

        bool isSpread = !refit.IsOfUnknown || fit.Surface.Unknowns[index].IsSpread;
        step = Math.Min(growth * step, ruler.IsLog ? (isSpread && Region.IsOpen ? Decade : LongestLogStep) : double.MaxValue);
        return null;
    }

    private (double, ProfileEnd)? AfterLevelling(ProfilePoint last)
    {
        bool isZeroOnTheWay = sign * last.Value < 0 && sign * bound > 0;
        if (!isZeroOnTheWay && (Region.IsOpen || double.IsInfinity(bound)))
        {
            return (bound, ProfileEnd.Open);
        }

        // The next step goes across 0, or on to the bound itself.
        ruler = Ruler.Linear;
        step = isZeroOnTheWay ? Math.Abs(last.Value) + Math.Abs(fit.Values[index]) : 2 * Math.Abs(bound - last.Value);
        hasNearedZero = true;
        levelSteps = 0;
        return null;
    }

    // A derived quantity that cannot be moved has reached the most that the bounds and constraints allow, if its refit was sound.
    private (double, ProfileEnd)? AfterShortStep(ProfilePoint from, ProfilePoint to)
    {
        step *= ShortShare;
        double scale = Math.Max(Math.Abs(from.Value), Math.Abs(from.Value - fit.Values[index]));
        stalls = sign * (to.Value - from.Value) <= NoMovement * scale ? stalls + 1 : 0;
        if (stalls < StallsAtAnEdge)
        {
            return null;
        }

        double onBounds = fit.Surface.QuantitiesAt(to.Fit.Estimates())[index];
        double limit = double.IsNaN(onBounds) ? to.Value : onBounds;
        return to.Outcome == RefitOutcome.Converged ? (limit, ProfileEnd.Open) : (double.NaN, ProfileEnd.Lost);
    }
}
