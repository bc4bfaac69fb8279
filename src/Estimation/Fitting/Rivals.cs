namespace Salmon.Estimation.Fitting;

/// <summary>Another peak of the likelihood that the data cannot rule out.</summary>
/// <param name="Quantities">Its values of <see cref="MaximumFit.Quantities"/>.</param>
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
        double noise = fit.Likelihood.CostNoise(fit.Probe.Values);
        var quantities = fit.Quantities();
        double[] best = Array.ConvertAll(quantities, quantity => quantity.Value);
        double[] margins = Array.ConvertAll(quantities, quantity => Margin(fit, quantity, noise));
        bool[] Differences(double[] values, double[] others) => [.. values.Select((value, i) => Math.Abs(value - others[i]) > margins[i])];

        var rivals = new List<Rival>();
        foreach (var optimum in optima.Where(each => each.IsPeak()).OrderBy(each => each.Cost))
        {
            double fall = optimum.Cost - fit.Optimum.Cost;
            bool isTwin = fall <= TwinFall + noise;
            if (rivals.Count == MostRivals || !(isTwin || fit.Deviation(fall) < fit.CriticalValue))
            {
                break;
            }

            double[] values = fit.QuantitiesAt(optimum.Point);
            bool[] differs = Differences(values, best);
            if (differs.Contains(true) && rivals.TrueForAll(rival => Differences(values, rival.Quantities).Contains(true)))
            {
                rivals.Add(new Rival(optimum, values, differs, isTwin));
            }
        }

        return [.. rivals];
    }

    /// <summary>
    /// Whether a valley parts a rival from the best fit. If not, it is only a place on a ridge where a search gave out.
    /// </summary>
    public static bool IsSeparate(Rival rival, MaximumFit fit, ProfilePair[] profiles)
    {
        double fall = rival.Optimum.Cost - fit.Optimum.Cost;
        bool HasValley(int j)
        {
            double low = Math.Min(fit.Optimum.Point[j], rival.Quantities[j]);
            double high = Math.Max(fit.Optimum.Point[j], rival.Quantities[j]);
            var points = profiles[j].Lower.Points.Concat(profiles[j].Upper.Points);
            return points.Any(point => point.Value > low && point.Value < high && point.Fall > fall + LeastDip);
        }

        return rival.IsTwin || Enumerable.Range(0, fit.Optimum.Point.Length).Any(j => rival.Differs[j] && HasValley(j));
    }

    /// <summary>
    /// How far a quantity must move to be at another peak. One that the data do not determine moves along a ridge anyway.
    /// </summary>
    private static double Margin(MaximumFit fit, Tangent quantity, double costNoise)
    {
        if (!fit.Curvature.Determines(quantity.Gradient))
        {
            return double.PositiveInfinity;
        }

        double distance = LeastDistance + (10 * Math.Sqrt(costNoise));
        return Math.Max(distance * fit.Curvature.StandardError(quantity.Gradient), LeastShare * Math.Abs(quantity.Value));
    }
}
