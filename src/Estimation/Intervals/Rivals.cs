using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>Another peak of the likelihood that the data cannot rule out.</summary>
/// <param name="Quantities">Its values of the surface's quantities.</param>
/// <param name="Differs">For each of those, whether it is locally determined and yet is not as at the best fit.</param>
/// <param name="IsTwin">It fits exactly as well, as when two rates can be swapped.</param>
internal sealed record Rival(Optimum Optimum, double[] Quantities, bool[] Differs, bool IsTwin);

/// <summary>Finds the rivals of a best fit among the ends of its searches.</summary>
internal static class Rivals
{
    private const int MostRivals = 16;
    private const double TwinFall = 1e-5;

    // Two searches that found one peak differ by less than either of these: in standard errors, or as a share of the value.
    private const double LeastDistance = 0.2;
    private const double LeastShare = 1e-4;

    // Between separate peaks, the profile's log likelihood dips at least this far below both.
    private const double LeastDip = 0.01;

    /// <summary>The best come first.</summary>
    public static Rival[] Among(MaximumFit fit, IEnumerable<Optimum> optima)
    {
        double noise = fit.Surface.CostNoise(fit.Optimum);
        double[] margins = Vectors.Make(fit.Values.Length, quantity => Margin(fit, fit.TangentOf(quantity), noise));
        var rivals = new List<Rival>();
        foreach (var optimum in optima.Where(each => each.IsPeak()).OrderBy(each => each.Cost))
        {
            double fall = optimum.Cost - fit.Optimum.Cost;
            bool isTwin = fall <= TwinFall + noise;
            if (rivals.Count == MostRivals || !(isTwin || fit.Rule.Deviation(fall) < fit.Rule.CriticalValue))
            {
                break;
            }

            // Beside a bound the likelihood may be level, and two searches of one peak then stop at different distances from it.
            double[] values = fit.Surface.QuantitiesAt(optimum.Estimates());
            bool[] Differences(double[] others) =>
                [.. values.Select((value, i) => Math.Abs(value - others[i]) > margins[i] && !(isTwin && fit.IsHeld(i)))];
            bool[] differs = Differences(fit.Values);
            if (differs.Contains(true) && rivals.TrueForAll(rival => Differences(rival.Quantities).Contains(true)))
            {
                rivals.Add(new Rival(optimum, values, differs, isTwin));
            }
        }

        return [.. rivals];
    }

    /// <summary>Whether a valley parts a rival from the best fit. If not, it is only a place on a ridge where a search gave out.</summary>
    public static bool IsSeparate(Rival rival, MaximumFit fit, ProfilePair[] profiles)
    {
        double fall = rival.Optimum.Cost - fit.Optimum.Cost;
        bool HasValley(int j)
        {
            double low = Math.Min(fit.Values[j], rival.Quantities[j]);
            double high = Math.Max(fit.Values[j], rival.Quantities[j]);
            return profiles[j].Points().Any(point => point.Value > low && point.Value < high && point.Fall > fall + LeastDip);
        }

        bool isSeen = fit.Surface.Budget.IsCheap;
        return rival.IsTwin || !isSeen || Enumerable.Range(0, fit.Optimum.Point.Length).Any(j => rival.Differs[j] && HasValley(j));
    }

    /// <summary>Marks the estimate of one of the surface's quantities if it has another value at a rival peak.</summary>
    public static Estimate Mark(Estimate estimate, Rival[] rivals, int quantity)
    {
        if (Array.Find(rivals, rival => rival.Differs[quantity]) is not { } rival)
        {
            return estimate;
        }

        return estimate with
        {
            RivalValue = rival.Quantities[quantity],
            HasTwin = rival.IsTwin,
            IsIdentifiable = !rival.IsTwin,
        };
    }

    /// <summary>
    /// How far a quantity must move to be at another peak. One that the data do not determine moves along a ridge anyway.
    /// </summary>
    private static double Margin(MaximumFit fit, Tangent quantity, double costNoise)
    {
        if (!fit.Determines(quantity.Gradient))
        {
            return double.PositiveInfinity;
        }

        double distance = LeastDistance + (10 * Math.Sqrt(costNoise));
        double error = fit.Rule.HasErrors ? fit.ErrorOf(quantity.Gradient) : 0;
        return Math.Max(distance * error, LeastShare * Math.Abs(quantity.Value));
    }
}
