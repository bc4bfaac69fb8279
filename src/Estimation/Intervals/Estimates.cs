using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Intervals;

/// <summary>Gives a maximum-likelihood estimate its standard error, and chooses its interval.</summary>
internal static class Estimates
{
    // A profile that never falls by more than this shows a ridge that the Hessian was too rough to show.
    private const double FlatProfile = 1e-3;

    /// <summary>One of the surface's quantities, by the delta method.</summary>
    public static Estimate Local(MaximumFit fit, int quantity)
    {
        var bare = Estimate.Missing with { Value = fit.Values[quantity], IsAtBound = fit.IsHeld(quantity) };
        if (!fit.IsConcave)
        {
            return bare;
        }

        var tangent = fit.TangentOf(quantity);
        bool isDetermined = double.IsFinite(tangent.Value) && fit.Determines(tangent.Gradient);
        double error = fit.ErrorOf(tangent.Gradient);

        // On a bound, an estimate's errors are one-sided, and a standard error would misdescribe them.
        if (!isDetermined || bare.IsAtBound || !(error > 0))
        {
            return bare with { IsIdentifiable = isDetermined };
        }

        var interval = Around(bare.Value, fit.Rule.CriticalValue * error, fit.RangeOf(quantity));
        return new Estimate(bare.Value, error, interval, IntervalSource.StandardError) { IsIdentifiable = true, FromError = interval };
    }

    /// <summary>The same distance to either side; or if that would leave the range, on the log or logit scale.</summary>
    public static Interval Around(double value, double reach, Interval range)
    {
        var even = new Interval(value - reach, value + reach);
        if (!(even.Low < range.Low || even.High > range.High))
        {
            return even;
        }

        var scale = new ParameterScale(range.Low, range.High);
        return value > range.Low && value < range.High
            ? new Interval(scale.Shifted(value, -reach), scale.Shifted(value, reach))
            : even.Map(end => Math.Clamp(end, range.Low, range.High));
    }

    /// <param name="isStepped">A change point has no standard error, so only its profile can show that the data place it.</param>
    public static Estimate WithProfile(Estimate estimate, ProfilePair profile, bool isStepped)
    {
        if (profile.IsEmpty())
        {
            return estimate;
        }

        var points = profile.Points();
        ProfileEnd[] ends = [profile.Lower.End, profile.Upper.End];
        estimate = estimate with
        {
            ProfileValues = Array.ConvertAll(points, point => point.Value),
            ProfileFalls = Array.ConvertAll(points, point => point.Fall),
        };
        bool isFlat = ends is [ProfileEnd.Open, ProfileEnd.Open] && Array.TrueForAll(points, point => point.Fall < FlatProfile);
        if (isFlat || !(estimate.IsIdentifiable == true || (isStepped && ends.Contains(ProfileEnd.Met))))
        {
            return estimate with
            {
                Error = double.NaN,
                Interval = Interval.None,
                FromError = Interval.None,
                Source = IntervalSource.None,
                IsIdentifiable = false,
            };
        }

        var interval = new Interval(profile.Lower.Limit, profile.Upper.Limit);
        return estimate with
        {
            Interval = interval,
            FromProfile = interval,
            Source = IntervalSource.Profile,
            IsIdentifiable = true,
            HasOpenEnd = ends.Contains(ProfileEnd.Open),
            HasLostEnd = ends.Contains(ProfileEnd.Lost),
        };
    }

    /// <summary>
    /// The percentile interval of Efron (1979), reaching as far into the tails as Student's t does beyond the normal. Without that,
    /// intervals from short series are too narrow.
    /// </summary>
    public static Estimate WithBootstrap(Estimate estimate, SmallSample rule, IEnumerable<double> replicates)
    {
        if (estimate is not { IsIdentifiable: true, Source: IntervalSource.Profile or IntervalSource.StandardError })
        {
            return estimate;
        }

        double[] values = [.. replicates.Where(value => !double.IsNaN(value))];
        if (values.Length < 2)
        {
            return estimate;
        }

        double tail = Special.NormalCdf(-rule.CriticalValue);
        double[] ends = OrderStatistics.Quantiles(values, [tail, 1 - tail]);
        estimate = estimate with { FromBootstrap = new Interval(ends[0], ends[1]) };

        // Replicates pile up on a bound, and cannot show an open end, another peak or a change point, so there the profile stands.
        bool keepsProfile =
            double.IsNaN(estimate.Error) || estimate.HasOpenEnd || estimate.HasLostEnd || !double.IsNaN(estimate.RivalValue);
        return keepsProfile ? estimate : estimate with { Interval = estimate.FromBootstrap, Source = IntervalSource.Bootstrap };
    }
}
