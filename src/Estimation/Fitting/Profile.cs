namespace Salmon.Estimation.Fitting;

/// <summary>One side of a profile: values of a quantity, and how far the log likelihood falls at each when all else is refitted.</summary>
/// <param name="Limit">The end of the 95% interval; NaN if the data set none.</param>
/// <param name="IsOpen">True if the likelihood never fell far enough, so that any limit is a bound or a constraint.</param>
internal sealed record ProfileSide(double[] Values, double[] Falls, double Limit, bool IsOpen);

/// <summary>Walks one quantity away from its estimate, in one direction, until the data reject it.</summary>
/// <param name="index">Its place in <see cref="MaximumFit.Quantities"/>.</param>
internal sealed class Profile(MaximumFit fit, int index, int sign)
{
    private const int MostSteps = 24,
        MostRefinements = 20,
        MostHalvings = 10;
    private const double StepsToLimit = 4.3,
        FurthestReach = 1e4;

    private readonly FitModel model = fit.Sample.Model;
    private readonly Tangent quantity = fit.Quantities()[index];
    private readonly List<Visit> visits = [];
    private Visit? latest;
    private double limit = double.NaN;
    private bool isOpen = true;

    public ProfileSide Result => new([.. visits.Select(visit => visit.Value)], [.. visits.Select(visit => visit.Fall)], limit, isOpen);

    private bool IsUnknown => index < model.Unknowns.Length;

    public IEnumerable<Probe> Walk()
    {
        bool isDetermined = fit.Curvature.Determines(quantity.Slopes);
        double error = isDetermined ? fit.StandardError(quantity) : double.PositiveInfinity,
            critical = fit.CriticalValue;
        if (!fit.HasErrors || !double.IsFinite(quantity.Value) || !(error > 0) || !(isDetermined || IsUnknown))
        {
            yield break;
        }

        double bound =
            !IsUnknown ? sign * double.PositiveInfinity
            : sign < 0 ? model.Region.Low[index]
            : model.Region.High[index];
        double size =
            quantity.Value != 0 ? Math.Abs(quantity.Value)
            : isDetermined ? error
            : 1;
        double step = Math.Min(
            Math.Min(error * critical / StepsToLimit, Math.Abs(bound - quantity.Value) / 4),
            isDetermined ? 100 * size : size / 2
        );
        double reach = FurthestReach * (isDetermined ? size + Math.Min(error, 100 * size) : size / 100);
        double[] heading = isDetermined ? fit.Curvature.CheapestRise(quantity.Slopes) : new double[quantity.Slopes.Length];
        var inside = new Visit(quantity.Value, 0, 0, fit.Optimum.Point);
        Visit? outside = null;
        for (int steps = 0, halvings = 0; steps < MostSteps && halvings < MostHalvings && outside is null && inside.Value != bound; steps++)
        {
            double value = sign * (bound - inside.Value) <= step ? bound : inside.Value + (sign * step);
            if (double.IsInfinity(bound) && Math.Abs(value - quantity.Value) > reach)
            {
                yield break;
            }

            foreach (var probe in Refit(value, inside, heading))
            {
                yield return probe;
            }

            if (latest is null)
            {
                // A constraint, or the end of where the model is defined, lies in between.
                (step, halvings, steps, limit) = (step / 2, halvings + 1, steps - 1, inside.Value);
            }
            else if (latest.Deviation >= critical)
            {
                outside = latest;
            }
            else
            {
                step *=
                    halvings > 0 ? 0.5 : Math.Clamp(critical / StepsToLimit / Math.Max(1e-9, latest.Deviation - inside.Deviation), 0.5, 3);
                (heading, inside) = (Heading(inside, latest), latest);
                limit = halvings > 0 ? inside.Value : limit;
            }
        }

        limit = inside.Value == bound ? bound : limit;
        foreach (var probe in outside is null ? [] : Refine(inside, outside))
        {
            yield return probe;
        }
    }

    private static double[] Heading(Visit from, Visit to) =>
        Vectors.Make(from.Point.Length, j => (to.Point[j] - from.Point[j]) / (to.Value - from.Value));

    // False position, with a bisection every third time in case it crawls.
    private IEnumerable<Probe> Refine(Visit inside, Visit outside)
    {
        isOpen = false;
        for (int attempt = 1; attempt <= MostRefinements; attempt++)
        {
            double share = (fit.CriticalValue - inside.Deviation) / (outside.Deviation - inside.Deviation);
            limit = inside.Value + ((attempt % 3 == 0 || !(share > 0) ? 0.5 : share) * (outside.Value - inside.Value));
            foreach (var probe in Refit(limit, inside, Heading(inside, outside)))
            {
                yield return probe;
            }

            if (latest is null || Math.Abs(latest.Deviation - fit.CriticalValue) < 1e-4)
            {
                yield break;
            }

            (inside, outside) = latest.Deviation < fit.CriticalValue ? (latest, outside) : (inside, latest);
        }
    }

    private IEnumerable<Probe> Refit(double value, Visit from, double[] heading)
    {
        var region = IsUnknown
            ? model.Region.WithFixed(index, value)
            : model.Region.WithWall(point =>
            {
                var derived = model.DerivedAt(point)[index - model.Unknowns.Length];
                return new Tangent(sign * (derived.Value - value), Array.ConvertAll(derived.Slopes, slope => sign * slope));
            });

        // Going on as the last step went is usually nearer, but may leave the region or the model's domain.
        double[] ahead = Vectors.Make(heading.Length, j => from.Point[j] + (heading[j] * (value - from.Value)));
        latest = null;
        foreach (double[] start in Vectors.AreFinite(ahead) ? [ahead, from.Point] : new[] { from.Point })
        {
            var descent = new Descent(fit.Likelihood, region, Descent.Coarse, Descent.StepsFor(model) / 3);
            foreach (var probe in descent.From(start))
            {
                yield return probe;
            }

            double fall = descent.Result.Cost - fit.Optimum.Cost;
            if (fall < (latest?.Fall ?? double.PositiveInfinity))
            {
                latest = new Visit(value, fall, fit.Deviation(fall), descent.Result.Point);
            }

            if (latest?.Deviation < from.Deviation + (fit.CriticalValue / 2))
            {
                break;
            }
        }

        if (latest is not null)
        {
            visits.Add(latest);
        }
    }

    private sealed record Visit(double Value, double Fall, double Deviation, double[] Point);
}
