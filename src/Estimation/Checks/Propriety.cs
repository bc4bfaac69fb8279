using Salmon.Estimation.Intervals;
using Salmon.Estimation.Numerics;
using Salmon.Estimation.Posterior;
using Salmon.Estimation.Problem;
using Salmon.Estimation.Search;

namespace Salmon.Estimation.Checks;

/// <summary>
/// Looks for the signs that a posterior has no finite total, which chains cannot be relied on to show: they may agree perfectly
/// just short of overflow. See Hobert and Casella (1996), "The effect of improper priors on Gibbs sampling in hierarchical
/// linear mixed models".
/// </summary>
internal sealed class Propriety(Surface surface)
{
    // A tail that lies beyond a valley this deep, in log probability, is one that no chain will reach, and is let pass.
    private const double DeepValley = 20;
    private const int MostDoublings = 40;

    // Where the model becomes undefined after fewer doublings, that is the edge of its domain, and no overflow.
    private const int LeastDoublingsOfAPlateau = 4;
    private const double Astronomical = 1e60;

    // The first step is the longest of some powers of ten that costs less than this.
    private const double SmallRise = 0.5;
    private const int DecadesTried = 30;

    /// <summary>The unknowns that have no prior, and that the data do not limit either.</summary>
    /// <param name="medianOf">Gives the posterior median of an unknown.</param>
    public static string[] Unlimited(PosteriorEngine engine, Func<string, double> medianOf)
    {
        if (engine.Tails is not { } surface)
        {
            return [];
        }

        // The chains of an improper posterior may be at the edge of overflow, so the peak is found afresh.
        double[] medians = Array.ConvertAll(surface.Unknowns, unknown => medianOf(unknown.Name));
        var own = surface.FromOwnStart();
        if (SearchResult.BestOf(surface, [own, .. surface.Run([medians], own)]) is not { } peak)
        {
            return [];
        }

        var check = new Propriety(surface);
        bool IsUnlimited(Unknown unknown, int j) =>
            unknown.IsEndless
            && (
                Math.Abs(medians[j]) > Astronomical
                || (double.IsInfinity(unknown.High) && check.HasEndlessTail(peak, j, 1))
                || (double.IsInfinity(unknown.Low) && check.HasEndlessTail(peak, j, -1))
            );
        return [.. surface.Unknowns.Where(IsUnlimited).Select(unknown => unknown.Name), .. engine.VanishingScales(peak)];
    }

    private static double[] Moved(double[] point, int j, double value) => [.. point[..j], value, .. point[(j + 1)..]];

    private double FirstStep(Optimum peak, int j, int sign)
    {
        double longest = sign * Math.Max(Math.Abs(peak.Point[j]), Math.Max(1, Math.Abs(surface.Unknowns[j].Start)));
        double[] steps = Vectors.Make(DecadesTried, decade => longest * Portable.Pow(10, -decade));
        double[] costs = surface.CostsAt(Array.ConvertAll(steps, step => Moved(peak.Point, j, peak.Point[j] + step)), peak);
        return steps.Where((_, i) => costs[i] < peak.Cost + SmallRise).FirstOrDefault(steps[^1]);
    }

    /// <summary>
    /// Doubles an unknown's distance from the peak again and again, refitting the others. Each doubling has twice the width.
    /// </summary>
    private bool HasEndlessTail(Optimum peak, int j, int sign)
    {
        var before = new ProfilePoint(peak.Point[j], 0, 0, peak);
        var last = before;
        double lastLogMass = 0;
        bool isLevel = false;
        double distance = FirstStep(peak, j, sign);
        for (int doubling = 0; doubling < MostDoublings; doubling++, distance *= 2)
        {
            double value = peak.Point[j] + distance;
            var starts = Heading.Through(before, last).Ahead(last, value).Where(point => Vectors.AreFinite(point)).Append(last.Fit.Point);
            Climb[] climbs = [.. starts.Select(start => new Climb(Moved(start, j, value)) { Near = last.Fit, Fixed = j })];
            surface.Run(climbs);
            var refit = climbs.Select(climb => climb.Result).MinBy(optimum => optimum.Cost)!;
            if (double.IsInfinity(refit.Cost))
            {
                return isLevel && doubling >= LeastDoublingsOfAPlateau && !refit.IsForbidden;
            }

            double logMass = (doubling * Portable.Log(2)) - (refit.Cost - peak.Cost);
            if (logMass < -DeepValley)
            {
                return false;
            }

            isLevel = logMass >= lastLogMass;
            lastLogMass = logMass;
            before = last;
            last = new ProfilePoint(value, refit.Cost - peak.Cost, 0, refit);
        }

        return isLevel;
    }
}
