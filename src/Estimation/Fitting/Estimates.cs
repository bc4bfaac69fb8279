namespace Salmon.Estimation.Fitting;

/// <summary>The estimates and intervals of a maximum-likelihood fit.</summary>
internal static class Estimates
{
    /// <param name="profiles">The lower and upper side of each of the fit's quantities.</param>
    /// <param name="replicates">From the bootstrap, if there was one.</param>
    public static Estimate[] Of(
        MaximumFit fit,
        QuantityList quantities,
        (ProfileSide Lower, ProfileSide Upper)[] profiles,
        double[][] replicates
    )
    {
        var (sample, unknowns) = (fit.Sample, fit.Optimum.Point.Length);
        Estimate[] profiled =
        [
            .. fit.Quantities().Select((quantity, i) => WithProfile(OfTangent(fit, quantity), profiles[i].Lower, profiles[i].Upper)),
        ];
        var estimates = quantities.Arrange(
            profiled[..unknowns],
            [.. fit.Sigmas.Select((sigma, i) => OfSigma(sigma, fit.Freedoms[i]))],
            profiled[unknowns..],
            quantities.SharedPredictions(sample, slot => OfPrediction(fit, slot), Estimate.Missing)
        );
        return
        [
            .. estimates.Select(
                (estimate, i) =>
                    replicates.Length > 0 && estimate.IsIdentifiable && estimate.Method is not (null or "chi-square")
                        ? WithBootstrap(estimate, Bootstrap.PercentileInterval(fit, replicates.Select(replicate => replicate[i])))
                        : estimate
            ),
        ];
    }

    /// <summary>A prediction for each slot of a sample: the fit's own, or any other of the same model.</summary>
    public static FittedValue[] Fitted(MaximumFit fit, Sample sample)
    {
        var probe = sample == fit.Sample ? fit.Probe : Probe.At(sample, fit.Optimum.Point);
        return
        [
            .. sample.Slots.Select(
                (slot, i) =>
                {
                    var (response, tangent) = (sample.Model.Responses[slot.Response], probe.TangentOf(i));
                    double error =
                        sample == fit.Sample || fit.Curvature.Determines(tangent.Gradient) ? fit.StandardError(tangent) : double.NaN;
                    return new FittedValue(
                        response.FromErrorScale(tangent.Value),
                        Around(fit, tangent.Value, Portable.Hypot(error, fit.Sigmas[slot.Response])).Map(response.FromErrorScale),
                        Around(fit, tangent.Value, error).Map(response.FromErrorScale)
                    );
                }
            ),
        ];
    }

    private static Interval Around(MaximumFit fit, double value, double error) =>
        new(value - (fit.CriticalValue * error), value + (fit.CriticalValue * error));

    private static Estimate OfTangent(MaximumFit fit, Tangent quantity)
    {
        bool isDetermined = double.IsFinite(quantity.Value) && fit.Curvature.Determines(quantity.Gradient);
        bool isHeld = quantity.Gradient.Where((slope, j) => slope != 0 && fit.Sample.Model.Region.Holds(fit.Optimum.Point, j)).Any();

        // On a bound, an estimate's errors are one-sided, and a standard error would misdescribe them.
        double error =
            isDetermined && !isHeld && Array.Exists(quantity.Gradient, slope => slope != 0) ? fit.StandardError(quantity) : double.NaN;
        return new Estimate(quantity.Value, error, Interval.None, null, isDetermined, isHeld)
        {
            FromError = Around(fit, quantity.Value, error),
        };
    }

    private static Estimate WithProfile(Estimate estimate, ProfileSide lower, ProfileSide upper) =>
        !estimate.IsIdentifiable || lower.Values.Length + upper.Values.Length == 0
            ? estimate
            : estimate with
            {
                Interval = new Interval(lower.Limit, upper.Limit),
                FromProfile = new Interval(lower.Limit, upper.Limit),
                Method = "profile",
                OpenEnds = (lower.IsOpen ? 1 : 0) + (upper.IsOpen ? 1 : 0),
            };

    // Replicates pile up on a bound and cannot show an open end, so there the profile stays the reported interval.
    private static Estimate WithBootstrap(Estimate estimate, Interval interval) =>
        estimate.IsAtBound || estimate.OpenEnds > 0 || double.IsNaN(interval.Low)
            ? estimate with
            {
                FromBootstrap = interval,
            }
            : estimate with
            {
                FromBootstrap = interval,
                Interval = interval,
                Method = "bootstrap",
            };

    private static Estimate OfSigma(double sigma, double freedom)
    {
        if (!(freedom > 0))
        {
            return Estimate.Missing;
        }

        // MathNet's inverse is slow to converge for many degrees of freedom, where Wilson and Hilferty's cube is exact to 1e-6.
        double Ratio(double level) =>
            freedom < 1000
                ? Special.ChiSquareQuantile(freedom, level) / freedom
                : Portable.Pow(1 - (2 / (9 * freedom)) + (Special.NormalQuantile(level) * Math.Sqrt(2 / (9 * freedom))), 3);
        var interval = new Interval(sigma / Math.Sqrt(Ratio(0.975)), sigma / Math.Sqrt(Ratio(0.025)));
        return new Estimate(sigma, sigma / Math.Sqrt(2 * freedom), interval, "chi-square", true, false);
    }

    private static Estimate OfPrediction(MaximumFit fit, int slot)
    {
        var (response, tangent) = (fit.Sample.Model.Responses[fit.Sample.Slots[slot].Response], fit.Probe.TangentOf(slot));
        double value = response.FromErrorScale(tangent.Value),
            error = fit.Curvature.Rank > 0 ? fit.StandardError(tangent) : double.NaN;
        var interval = Around(fit, tangent.Value, error).Map(response.FromErrorScale);
        return new Estimate(value, response.IsLog ? value * error : error, interval, double.IsNaN(error) ? null : "se", true, false)
        {
            FromError = interval,
        };
    }
}
