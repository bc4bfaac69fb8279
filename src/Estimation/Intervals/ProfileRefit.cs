using Salmon.Estimation.Numerics;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

internal enum RefitOutcome
{
    Converged,

    /// <summary>It ran out of steps, or came up against values at which the model is undefined. A better fit may exist.</summary>
    Unfinished,

    /// <summary>No point meets the constraints.</summary>
    Forbidden,

    /// <summary>The model was undefined wherever the refit began.</summary>
    Undefined,
}

/// <summary>The best fit that gives a quantity one value.</summary>
/// <param name="Fall">How far its log likelihood is below the best; infinite if no fit was found.</param>
/// <param name="Deviation">The same as a number of standard errors.</param>
internal sealed record ProfilePoint(double Value, double Fall, double Deviation, Optimum Fit)
{
    public RefitOutcome Outcome { get; init; }

    /// <summary>For a derived quantity, how fast the fall grows with the value.</summary>
    public double Slope { get; init; }
}

/// <summary>Holds one quantity at a value, and fits all else again. An unknown is simply fixed, and a derived quantity is pulled.</summary>
/// <param name="index">Its place among the surface's quantities.</param>
internal sealed class ProfileRefit(MaximumFit fit, int index)
{
    // A pull is as strong as an observation of the quantity with a standard error of this share of the step.
    private const double Softness = 0.1;

    private readonly Surface surface = fit.Surface;

    /// <summary>Of the latest refit.</summary>
    public ProfilePoint Result { get; private set; } = new(double.NaN, double.NaN, double.NaN, fit.Optimum);

    /// <summary>Every refit that found a fit.</summary>
    public List<ProfilePoint> Visited { get; } = [];

    /// <summary>A refit may stop once its cost is this low.</summary>
    public double LowEnough { get; init; } = double.NegativeInfinity;

    public bool IsOfUnknown => index < surface.Unknowns.Length;

    /// <summary>Whether an unknown has followed a ridge towards 0 or infinity, to beyond this size or its inverse.</summary>
    public bool HasRunBeyond(ProfilePoint point, double size)
    {
        bool IsExtreme(double value) => value != 0 && (Math.Abs(value) > size || Math.Abs(value) < 1 / size);
        return point.Fit.Point.Where((value, j) => IsExtreme(value) && !IsExtreme(fit.Optimum.Point[j])).Any();
    }

    /// <param name="step">The distance along the ruler by which the quantity is being moved.</param>
    /// <param name="slope">The expected <see cref="ProfilePoint.Slope"/>.</param>
    public IEnumerable<Climb> At(double value, ProfilePoint from, Heading heading, Ruler ruler, double step, double slope)
    {
        double resistance = slope / ruler.SlopeAt(from.Value);
        var pull = IsOfUnknown ? null : new Pull(index - surface.Unknowns.Length, ruler, value, Softness * step, resistance);
        var near = from.Fit.Memory.Length > 0 ? from.Fit : fit.Optimum;
        double best = double.PositiveInfinity;
        foreach (double[] start in StartsFor(value, from, heading, pull, near))
        {
            var climb = new Climb(start) { Near = near, Fixed = IsOfUnknown ? index : null, Pull = pull, LowEnough = LowEnough };
            yield return climb;
            var reached = Describe(climb.Result, value, pull);
            double cost = reached.Fall + (pull?.CostAt(reached.Value) ?? 0);
            if (cost < best || !double.IsFinite(best))
            {
                best = cost;
                Result = reached;
            }

            bool isOnTarget = Math.Abs(ruler.Distance(value, Result.Value)) <= step / 2;
            if (isOnTarget && Result.Outcome == RefitOutcome.Converged && IsNoSurprise(from))
            {
                break;
            }
        }

        if (double.IsFinite(Result.Fall))
        {
            Visited.Add(Result);
        }
    }

    // A refit that goes wrong can only overstate the deviation, so it is tried from elsewhere if that leaps.
    private bool IsNoSurprise(ProfilePoint from) =>
        Result.Deviation < from.Deviation + ((surface.Budget.IsCheap ? 0.5 : 1.5) * fit.Rule.CriticalValue);

    /// <summary>Going on as the last step went is usually nearest. Where there are several ways to do that, the cost chooses.</summary>
    private IEnumerable<double[]> StartsFor(double value, ProfilePoint from, Heading heading, Pull? pull, Optimum near)
    {
        double[] Allowed(double[] point) =>
            Vectors.Make(point.Length, j => j == index ? value : surface.Region.Stopped(j, from.Fit.Point[j], point[j]));

        double[] still = Allowed(from.Fit.Point);
        List<double[]> ahead = [.. heading.Ahead(from, value).Where(point => Vectors.AreFinite(point)).Select(Allowed)];
        ahead.RemoveAll(point => point.SequenceEqual(still));
        if (ahead.Count < 2)
        {
            return [.. ahead, still];
        }

        double Pulled(double[] point, double cost) => cost + (pull?.CostAt(surface.QuantitiesAt(point)[index]) ?? 0);
        double[] costs = [.. ahead.Zip(surface.CostsAt(ahead, near), Pulled).Select(cost => double.IsNaN(cost) ? double.MaxValue : cost)];
        return [ahead[Array.IndexOf(costs, costs.Min())], still];
    }

    private ProfilePoint Describe(Optimum optimum, double value, Pull? pull)
    {
        if (double.IsInfinity(optimum.Cost))
        {
            var failure = optimum.IsForbidden ? RefitOutcome.Forbidden : RefitOutcome.Undefined;
            return new ProfilePoint(value, double.PositiveInfinity, double.PositiveInfinity, optimum) { Outcome = failure };
        }

        double fall = optimum.Cost - fit.Optimum.Cost;
        double reached = pull is null ? value : surface.DerivedAt(pull.Derived, optimum.Point).Value;
        return new ProfilePoint(reached, fall, fit.Rule.Deviation(fall), optimum)
        {
            Outcome = optimum.IsPeak() ? RefitOutcome.Converged : RefitOutcome.Unfinished,
            Slope = pull?.ForceAt(reached) ?? 0,
        };
    }
}
