namespace Salmon.Estimation.Fitting;

/// <summary>The estimates and intervals of a maximum-likelihood fit.</summary>
internal static class Estimates
{
    /// <param name="profiles">One for each of the fit's quantities.</param>
    /// <param name="replicates">
    /// Gives the bootstrap's values of any of the <paramref name="quantities"/>; none if there was no bootstrap.
    /// </param>
    public static Estimate[] Of(
        MaximumFit fit,
        QuantityList quantities,
        ProfilePair[] profiles,
        Rival[] rivals,
        Func<int, IEnumerable<double>> replicates
    )
    {
        int unknowns = fit.Optimum.Point.Length;
        Estimate EstimateOf(Tangent quantity, int i) => WithRival(WithProfile(OfTangent(fit, quantity), profiles[i]), rivals, i);
        Estimate[] profiled = [.. fit.Quantities().Select(EstimateOf)];
        var estimates = quantities.Arrange(
            profiled[..unknowns],
            [.. fit.Sigmas.Zip(fit.Freedoms, OfSigma)],
            profiled[unknowns..],
            quantities.SharedPredictions(fit.Sample, slot => OfPrediction(fit, slot), Estimate.Missing)
        );
        for (int i = 0; i < estimates.Length; i++)
        {
            if (estimates[i].IsIdentifiable && estimates[i].Method is not (null or "chi-square"))
            {
                estimates[i] = WithBootstrap(estimates[i], Bootstrap.PercentileInterval(fit, replicates(i)));
            }
        }

        return estimates;
    }

    /// <summary>A prediction for each slot of a sample: the fit's own, or any other of the same model.</summary>
    public static FittedValue[] Fitted(MaximumFit fit, Sample sample)
    {
        var probe = sample == fit.Sample ? fit.Probe : Probe.At(sample, fit.Optimum.Point);
        FittedValue Predict(Slot slot, int i)
        {
            var tangent = probe.TangentOf(i);
            bool isDetermined = sample == fit.Sample || fit.Curvature.Determines(tangent.Gradient);
            double ofCurve = isDetermined ? fit.StandardError(tangent) : double.NaN;
            double ofObservation = Portable.Hypot(ofCurve, fit.Sigmas[slot.Response] * slot.Spread);
            Func<double, double> inUnits = sample.ResponseOf(i).FromErrorScale;
            return new FittedValue(
                inUnits(tangent.Value),
                Around(fit, tangent.Value, ofObservation).Map(inUnits),
                Around(fit, tangent.Value, ofCurve).Map(inUnits)
            );
        }

        return [.. sample.Slots.Select(Predict)];
    }

    /// <summary>Marks the estimate of one of <see cref="MaximumFit.Quantities"/> if it has another value at a rival peak.</summary>
    public static Estimate WithRival(Estimate estimate, Rival[] rivals, int quantity)
    {
        if (Array.Find(rivals, rival => rival.Differs[quantity]) is not { } rival)
        {
            return estimate;
        }

        return estimate with { RivalValue = rival.Quantities[quantity], HasTwin = rival.IsTwin, IsIdentifiable = !rival.IsTwin };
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

    private static Estimate WithProfile(Estimate estimate, ProfilePair profile)
    {
        if (!estimate.IsIdentifiable || profile.IsEmpty())
        {
            return estimate;
        }

        var interval = new Interval(profile.Lower.Limit, profile.Upper.Limit);
        ProfileEnd[] ends = [profile.Lower.End, profile.Upper.End];
        return estimate with
        {
            Interval = interval,
            FromProfile = interval,
            Method = "profile",
            OpenEnds = ends.Count(end => end == ProfileEnd.Open),
            LostEnds = ends.Count(end => end == ProfileEnd.Lost),
        };
    }

    private static Estimate WithBootstrap(Estimate estimate, Interval interval)
    {
        // Replicates pile up on a bound, and cannot show an open end or another peak, so there the profile stays the
        // reported interval.
        bool keepsProfile = estimate.IsAtBound || estimate.OpenEnds + estimate.LostEnds > 0 || !double.IsNaN(estimate.RivalValue);
        estimate = estimate with { FromBootstrap = interval };
        return keepsProfile || double.IsNaN(interval.Low) ? estimate : estimate with { Interval = interval, Method = "bootstrap" };
    }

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
        var response = fit.Sample.ResponseOf(slot);
        var tangent = fit.Probe.TangentOf(slot);
        double value = response.FromErrorScale(tangent.Value);
        double error = fit.Curvature.Rank > 0 ? fit.StandardError(tangent) : double.NaN;
        var interval = Around(fit, tangent.Value, error).Map(response.FromErrorScale);
        return new Estimate(value, response.IsLog ? value * error : error, interval, double.IsNaN(error) ? null : "se", true, false)
        {
            FromError = interval,
        };
    }
}
