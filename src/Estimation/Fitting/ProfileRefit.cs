namespace Salmon.Estimation.Fitting;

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
internal sealed record ProfilePoint(double Value, double Fall, double Deviation, double[] Point)
{
    public RefitOutcome Outcome { get; init; }

    /// <summary>For a derived quantity, how fast the fall grows with the value: the Lagrange multiplier.</summary>
    public double Slope { get; init; }

    /// <summary>How the unknowns change, on the way to another point, as the quantity rises by 1.</summary>
    public double[] HeadingTo(ProfilePoint other) => Vectors.Make(Point.Length, j => (other.Point[j] - Point[j]) / (other.Value - Value));
}

/// <summary>
/// Holds one quantity at a value, and fits all else again. An unknown is simply fixed. A derived quantity is pulled
/// towards the value by a penalty, as in Hestenes (1969), "Multiplier and gradient methods". It may stop a little
/// short, but no fit is better where it stops, and the search never has to leap to a value across ground where the
/// model is undefined.
/// </summary>
/// <param name="index">The quantity's place in <see cref="MaximumFit.Quantities"/>.</param>
/// <param name="sign">The direction in which it is being moved.</param>
internal sealed class ProfileRefit(MaximumFit fit, int index, int sign)
{
    // The penalty is as strong as an observation of the quantity with a standard error of this share of the step.
    private const double Softness = 0.1;

    // Beyond this size, powers of an unknown overflow, and a rise in the cost may come from the arithmetic and not from the data.
    public const double Astronomical = 1e60;

    private readonly FitModel model = fit.Sample.Model;

    /// <summary>Of the latest refit.</summary>
    public ProfilePoint Result { get; private set; } = new(double.NaN, double.NaN, double.NaN, []);

    /// <summary>Every refit that found a fit.</summary>
    public List<ProfilePoint> Visited { get; } = [];

    public bool IsOfUnknown => index < model.Unknowns.Length;

    /// <summary>The furthest value allowed in this direction.</summary>
    public double Bound
    {
        get
        {
            double[] bounds = sign < 0 ? model.Region.Low : model.Region.High;
            return IsOfUnknown ? bounds[index] : sign * double.PositiveInfinity;
        }
    }

    /// <summary>
    /// Whether an unknown has followed a ridge towards 0 or infinity, out to where the arithmetic cannot be trusted.
    /// </summary>
    public bool HasRunAway(ProfilePoint point) =>
        point.Point.Where((value, j) => IsExtreme(value) && !IsExtreme(fit.Optimum.Point[j])).Any();

    /// <param name="heading">How the unknowns are expected to change as the quantity rises by 1.</param>
    /// <param name="step">The scale on which the quantity is being moved.</param>
    /// <param name="slope">The expected <see cref="ProfilePoint.Slope"/>.</param>
    public IEnumerable<Probe> At(double value, ProfilePoint from, double[] heading, double step, double slope)
    {
        double spread = Softness * step;
        var pull = IsOfUnknown ? null : new Pull(fit.Likelihood, index - model.Unknowns.Length, value + (slope * spread * spread), spread);
        var region = IsOfUnknown ? model.Region.WithFixed(index, value) : model.Region;

        // Going on as the last step went is usually nearer, but may leave the region or the model's domain.
        double[] ahead = Vectors.Make(heading.Length, j => from.Point[j] + (heading[j] * (value - from.Value)));
        double[][] starts = Vectors.AreFinite(ahead) && !ahead.SequenceEqual(from.Point) ? [ahead, from.Point] : [from.Point];
        Descent? best = null;
        foreach (double[] start in starts)
        {
            var descent = new Descent(pull ?? (IObjective)fit.Likelihood, region, Descent.Coarse, Descent.StepsFor(model));
            foreach (var probe in descent.From(start))
            {
                yield return probe;
            }

            if (best is null || descent.Result.Cost < best.Result.Cost || double.IsInfinity(best.Result.Cost))
            {
                best = descent;
            }

            Result = Describe(best, value, pull);
            bool wentAsExpected = Math.Abs(Result.Value - value) <= step / 2 && Result.Deviation < from.Deviation + (fit.CriticalValue / 2);
            if (wentAsExpected && Result.Outcome == RefitOutcome.Converged)
            {
                break;
            }
        }

        if (double.IsFinite(Result.Fall))
        {
            Visited.Add(Result);
        }
    }

    private static bool IsExtreme(double value) => value != 0 && Math.Abs(value) is > Astronomical or < 1 / Astronomical;

    private ProfilePoint Describe(Descent descent, double value, Pull? pull)
    {
        var optimum = descent.Result;
        if (double.IsInfinity(optimum.Cost))
        {
            var failure = descent.Best is null ? RefitOutcome.Forbidden : RefitOutcome.Undefined;
            return new ProfilePoint(value, double.PositiveInfinity, double.PositiveInfinity, optimum.Point) { Outcome = failure };
        }

        double fall = fit.Likelihood.Cost(fit.Likelihood.SumsOfSquares(descent.Best!.Values)) - fit.Optimum.Cost;
        double reached = pull?.QuantityAt(optimum.Point).Value ?? value;
        return new ProfilePoint(reached, fall, fit.Deviation(fall), optimum.Point)
        {
            Outcome = optimum.IsPeak() ? RefitOutcome.Converged : RefitOutcome.Unfinished,
            Slope = pull?.ForceAt(reached) ?? 0,
        };
    }

    /// <summary>The likelihood's cost, with one more residual: a derived quantity's distance from a target.</summary>
    private sealed class Pull(Likelihood likelihood, int derived, double target, double spread) : IObjective
    {
        public Tangent QuantityAt(double[] point) => likelihood.Sample.Model.DerivedAt(point)[derived];

        public double ForceAt(double value) => (target - value) / (spread * spread);

        public LocalCost? Near(Probe probe)
        {
            var quantity = QuantityAt(probe.Point);
            double residual = (quantity.Value - target) / spread;
            double[] row = Array.ConvertAll(quantity.Gradient, slope => slope / spread);
            if (!double.IsFinite((residual * residual) + Vectors.Dot(row, row)) || likelihood.Near(probe) is not { } local)
            {
                return null;
            }

            double[][] columns = [.. local.Columns.Select((column, j) => (double[])[.. column, row[j]])];
            return new LocalCost(local.Cost + (0.5 * residual * residual), columns, [.. local.Residuals, residual], local.Unit);
        }
    }
}
