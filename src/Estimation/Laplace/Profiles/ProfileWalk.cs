using Salmon.Estimation.Laplace.Search;

namespace Salmon.Estimation.Laplace.Profiles;

internal enum LimitKind
{
    /// <summary>A converged refit met the threshold there.</summary>
    Found,

    /// <summary>The likelihood levels off above the threshold, so the limit is a bound or infinite.</summary>
    Open,

    /// <summary>The refits failed first, so the limit is NaN.</summary>
    Lost,
}

/// <summary>One side of a profile.</summary>
/// <param name="Values">The quantity at each converged refit.</param>
/// <param name="Better">A refit that is clearly higher than the peak, if there was one.</param>
internal sealed record HalfProfile(double Limit, LimitKind Kind, double[] Values, double[] LogLikelihoods, SearchEnd? Better);

/// <summary>
/// Walks one side of a profile likelihood to its 95% limit (Venzon and Moolgavkar, 1988). It works with the root of twice the fall,
/// which is nearly straight. Each refit begins from the furthest one that is still inside the interval.
/// </summary>
/// <param name="direction">-1 for the low side, or 1.</param>
internal sealed class ProfileWalk(ProfileConstraint constraint, SearchState peak, int direction)
{
    public const double ClearlyHigher = 0.01;

    private const int MostRefits = 80;
    private const int MostRivals = 3;
    private const int MostFailures = 10;
    private const double RootTolerance = 2e-4;
    private const double MostGrowth = 4;

    // The likelihood has levelled off if it changes by less than this in two steps running, once it has left the top.
    private const double LevelChange = 2e-5;
    private const double OffTheTop = 1e-3;
    private const int LevelSteps = 2;

    // So far from the estimate, in standard errors or on a stretched scale, that no limit beyond could mean anything.
    private const double FurthestErrors = 1e7;
    private const double FurthestStretch = 25;

    // A bracket this narrow, in standard errors, with the threshold still unmet holds a jump.
    private const double NarrowestBracket = 1e-6;

    private static readonly double LimitRoot = Math.Sqrt(2 * ProfileConstraint.Threshold);

    private readonly List<Refit> refits = [];
    private int refitsLeft;

    /// <param name="rivals">Other peaks within the threshold, the highest first. The interval takes them in.</param>
    /// <param name="restarts">Other coordinates from which to refit at the limit, in case a higher ridge passes it.</param>
    public HalfProfile Run(List<SearchEnd> rivals, double[][] restarts)
    {
        var end = WalkOut(new Refit(constraint.PositionAt(peak.End), peak, 0));
        var furthest = rivals.OrderByDescending(rival => direction * constraint.PositionAt(rival)).Take(1);
        var others = restarts.Select(start => new SearchEnd(start, new Hold[start.Length], peak.End.Mode, double.NaN, HasConverged: false));
        foreach (var other in furthest.Union(rivals.Take(MostRivals)).Concat(others))
        {
            if (end.Kind == LimitKind.Found && ReachesBeyond(other, end.Limit) is { } inside)
            {
                // A derived quantity may have stopped short of its target, and so of the limit that was known.
                var next = WalkOut(inside);
                end = direction * (next.Limit - end.Limit) < 0 ? end : next;
            }
        }

        var highest = refits.Select(refit => refit.State.End).MaxBy(each => each.LogLikelihood);
        return new HalfProfile(
            end.Limit,
            end.Kind,
            [.. refits.Select(refit => constraint.ValueAt(refit.State.End))],
            [.. refits.Select(refit => refit.State.End.LogLikelihood)],
            highest?.LogLikelihood > peak.End.LogLikelihood + ClearlyHigher ? highest : null
        );
    }

    // Each peak has a ridge of its own, and a lower peak's may stay within the threshold for longer.
    private Refit? ReachesBeyond(SearchEnd other, double limit)
    {
        if (constraint.Search.Revisit(other) is not { } state)
        {
            return null;
        }

        bool isPeakBeyond = other.HasConverged && direction * (constraint.ValueAt(other) - limit) > 0;
        var refit = Visit(state, isPeakBeyond ? constraint.PositionAt(other) : constraint.PositionOf(limit));
        if (refit is not null && refit.Root > LimitRoot - ClearlyHigher)
        {
            refits.Remove(refit);
            return null;
        }

        return refit;
    }

    private (double Limit, LimitKind Kind) WalkOut(Refit inner)
    {
        refitsLeft = MostRefits;
        double step = LimitRoot * constraint.Error;
        double longest = constraint.IsStretched ? QuasiNewton.LongestStretchedStep : double.MaxValue;
        int failures = 0;
        int level = 0;
        while (refitsLeft > 0 && failures < MostFailures)
        {
            step = Math.Min(step, longest);
            var next = Visit(inner.State, inner.Target + (direction * step));
            if (next?.Root > LimitRoot + RootTolerance)
            {
                next = Bracket(ref inner, next);
            }

            if (next is null)
            {
                failures++;
                step /= MostGrowth;
                continue;
            }

            if (next.Root > LimitRoot - RootTolerance)
            {
                return (constraint.ValueAt(next.State.End), LimitKind.Found);
            }

            // A derived quantity that lags far behind its target is near the end of its range, and needs a harder pull.
            bool isLagging = direction * (constraint.PositionAt(next.State.End) - constraint.PositionAt(inner.State.End)) < 0.5 * step;
            bool isLevel = Math.Abs(next.State.End.LogLikelihood - inner.State.End.LogLikelihood) < LevelChange;
            bool isFullStep = step >= Math.Min(constraint.Error, 1);
            level = isLevel && isFullStep && (isLagging || FallOf(next.State.End) > OffTheTop) ? level + 1 : 0;
            if (level == LevelSteps || IsFarOut(next) || (isLevel && IsOnBound(next)))
            {
                return (constraint.OpenEnd(direction, inner.State.End, next.State.End), LimitKind.Open);
            }

            double growth = next.Root > inner.Root ? (LimitRoot - next.Root) / (next.Root - inner.Root) : MostGrowth;
            longest = isLagging ? Math.Max(longest, MostGrowth * step) : longest;
            step *= Math.Min(growth, MostGrowth);
            inner = next;
        }

        return (double.NaN, LimitKind.Lost);
    }

    // Regula falsi, with the Illinois rule against an end that never moves. Null if no refit between the two meets the threshold:
    // the outer one then stopped on a lower peak, and the walk goes on from the inner one.
    private Refit? Bracket(ref Refit inner, Refit outer)
    {
        double innerMiss = LimitRoot - inner.Root;
        double outerMiss = outer.Root - LimitRoot;
        bool? wasInside = null;
        double narrowest = NarrowestBracket * (constraint.IsStretched ? Math.Min(constraint.Error, 1) : constraint.Error);
        while (refitsLeft > 0 && Math.Abs(outer.Target - inner.Target) > narrowest)
        {
            double share = innerMiss / (innerMiss + outerMiss);
            var middle = Visit(inner.State, inner.Target + (share * (outer.Target - inner.Target)));
            if (middle is null || Math.Abs(middle.Root - LimitRoot) < RootTolerance)
            {
                return middle;
            }

            bool isInside = middle.Root < LimitRoot;
            double staleWeight = isInside == wasInside ? 0.5 : 1;
            innerMiss = isInside ? LimitRoot - middle.Root : staleWeight * innerMiss;
            outerMiss = isInside ? staleWeight * outerMiss : middle.Root - LimitRoot;
            inner = isInside ? middle : inner;
            outer = isInside ? outer : middle;
            wasInside = isInside;
        }

        refits.Remove(outer);
        return null;
    }

    private bool IsFarOut(Refit refit)
    {
        double distance = Math.Abs(constraint.PositionAt(refit.State.End) - constraint.PositionAt(peak.End));
        return distance > (constraint.IsStretched ? FurthestStretch : FurthestErrors * constraint.Error);
    }

    // A likelihood that is level from the peak to the bound never gets off the top.
    private bool IsOnBound(Refit refit)
    {
        double start = constraint.ValueAt(peak.End);
        double bound = constraint.OpenEnd(direction, peak.End, refit.State.End);
        return double.IsFinite(bound) && Math.Abs(constraint.ValueAt(refit.State.End) - bound) < OffTheTop * Math.Abs(start - bound);
    }

    private double FallOf(SearchEnd end) => peak.End.LogLikelihood - end.LogLikelihood;

    private Refit? Visit(SearchState from, double target)
    {
        refitsLeft--;
        if (!constraint.Impose(from, target) || !constraint.Search.Refit())
        {
            return null;
        }

        var state = constraint.Search.Save();
        constraint.Follow(from.End, state.End);
        refits.Add(new Refit(target, state, Math.Sqrt(2 * Math.Max(0, FallOf(state.End)))));
        return refits[^1];
    }

    private sealed record Refit(double Target, SearchState State, double Root);
}
