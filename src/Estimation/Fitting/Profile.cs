namespace Salmon.Estimation.Fitting;

/// <summary>One side of a profile: values of a quantity, and how far the log likelihood falls at each when all else is refitted.</summary>
/// <param name="Limit">The end of the 95% interval; NaN if the data set none.</param>
/// <param name="IsOpen">True if the likelihood never fell far enough, so that any limit is a bound or a constraint.</param>
internal sealed record ProfileSide(double[] Values, double[] Falls, double Limit, bool IsOpen);

/// <summary>
/// Walks one quantity away from its estimate, in one direction, until the data reject it. This is the profile t of Bates and Watts (1988),
/// "Nonlinear Regression Analysis and Its Applications", chapter 6; here t is called the deviation.
/// </summary>
internal sealed class Profile
{
    private const int MostSteps = 24;
    private const int MostRefinements = 20;
    private const int MostHalvings = 10;

    // Not a whole number, so that no step of a linear model lands on the limit itself.
    private const double StepsToLimit = 4.3;
    private const double LeastGrowth = 0.5;
    private const double MostGrowth = 3;
    private const double LongestFirstStep = 100;
    private const double FurthestReach = 1e4;
    private const double DeviationTolerance = 1e-4;

    private readonly MaximumFit fit;
    private readonly ProfileRefit refit;
    private readonly Tangent quantity;
    private readonly int sign;
    private readonly List<ProfilePoint> visited = [];
    private double limit = double.NaN;
    private bool isOpen = true;

    /// <param name="index">The quantity's place in <see cref="MaximumFit.Quantities"/>.</param>
    public Profile(MaximumFit fit, int index, int sign)
    {
        this.fit = fit;
        this.sign = sign;
        quantity = fit.Quantities()[index];
        refit = new ProfileRefit(fit, index, sign);
    }

    public ProfileSide Result => new([.. visited.Select(each => each.Value)], [.. visited.Select(each => each.Fall)], limit, isOpen);

    public IEnumerable<Probe> Walk()
    {
        bool isDetermined = fit.Curvature.Determines(quantity.Gradient);
        double error = isDetermined ? fit.StandardError(quantity) : double.PositiveInfinity;
        if (!fit.HasErrors || !double.IsFinite(quantity.Value) || !(error > 0) || !(isDetermined || refit.IsOfUnknown))
        {
            return [];
        }

        double size = Math.Abs(quantity.Value);
        if (size == 0)
        {
            size = isDetermined ? error : 1;
        }

        var estimate = new ProfilePoint(quantity.Value, 0, 0, fit.Optimum.Point);
        double quarterToBound = Math.Abs(refit.Bound - quantity.Value) / 4;
        if (!isDetermined)
        {
            return Walk(estimate, new double[quantity.Gradient.Length], Math.Min(quarterToBound, size / 2), FurthestReach * (size / 100));
        }

        double step = Math.Min(Math.Min(error * fit.CriticalValue / StepsToLimit, quarterToBound), LongestFirstStep * size);
        double reach = FurthestReach * (size + Math.Min(error, LongestFirstStep * size));
        return Walk(estimate, fit.Curvature.CheapestRise(quantity.Gradient), step, reach);
    }

    private static double[] Heading(ProfilePoint from, ProfilePoint to) =>
        Vectors.Make(from.Point.Length, j => (to.Point[j] - from.Point[j]) / (to.Value - from.Value));

    /// <param name="heading">How the unknowns are expected to change as the quantity rises by 1.</param>
    /// <param name="reach">With no bound, an end that is still not found this far from the estimate is open.</param>
    private IEnumerable<Probe> Walk(ProfilePoint inside, double[] heading, double step, double reach)
    {
        double bound = refit.Bound;
        int steps = 0;
        int halvings = 0;
        while (steps < MostSteps && halvings < MostHalvings && inside.Value != bound)
        {
            double value = sign * (bound - inside.Value) <= step ? bound : inside.Value + (sign * step);
            if (double.IsInfinity(bound) && Math.Abs(value - quantity.Value) > reach)
            {
                yield break;
            }

            foreach (var probe in Visit(value, inside, heading))
            {
                yield return probe;
            }

            if (refit.Result is not { } reached)
            {
                // A constraint, or the end of where the model is defined, lies in between.
                step /= 2;
                halvings++;
                limit = inside.Value;
                continue;
            }

            if (reached.Deviation >= fit.CriticalValue)
            {
                foreach (var probe in Refine(inside, reached))
                {
                    yield return probe;
                }

                yield break;
            }

            step *= halvings > 0 ? LeastGrowth : Growth(reached.Deviation - inside.Deviation);
            heading = Heading(inside, reached);
            inside = reached;
            limit = halvings > 0 ? inside.Value : limit;
            steps++;
        }

        limit = inside.Value == bound ? bound : limit;
    }

    /// <summary>The factor that makes the next step raise the deviation by an even share of the critical value.</summary>
    private double Growth(double lastRise) =>
        Math.Clamp(fit.CriticalValue / StepsToLimit / Math.Max(1e-9, lastRise), LeastGrowth, MostGrowth);

    // False position, with a bisection every third time in case it crawls.
    private IEnumerable<Probe> Refine(ProfilePoint inside, ProfilePoint outside)
    {
        isOpen = false;
        for (int attempt = 1; attempt <= MostRefinements; attempt++)
        {
            double share = (fit.CriticalValue - inside.Deviation) / (outside.Deviation - inside.Deviation);
            if (attempt % 3 == 0 || !(share > 0))
            {
                share = 0.5;
            }

            limit = inside.Value + (share * (outside.Value - inside.Value));
            foreach (var probe in Visit(limit, inside, Heading(inside, outside)))
            {
                yield return probe;
            }

            if (refit.Result is not { } reached || Math.Abs(reached.Deviation - fit.CriticalValue) < DeviationTolerance)
            {
                yield break;
            }

            if (reached.Deviation < fit.CriticalValue)
            {
                inside = reached;
            }
            else
            {
                outside = reached;
            }
        }
    }

    private IEnumerable<Probe> Visit(double value, ProfilePoint from, double[] heading)
    {
        foreach (var probe in refit.At(value, from, heading))
        {
            yield return probe;
        }

        if (refit.Result is { } reached)
        {
            visited.Add(reached);
        }
    }
}
