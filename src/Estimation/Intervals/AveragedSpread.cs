using Salmon.Estimation.Search;

namespace Salmon.Estimation.Intervals;

/// <summary>
/// The distribution of a spread that the data hardly tell from 0: its likelihood on a grid, with the unknowns that are not spreads
/// integrated out (Tierney and Kadane, 1986). Its profile is too sure of a small value, since that takes those unknowns as known.
/// </summary>
internal sealed class AveragedSpread
{
    public const int MostNodes = 32;

    // A spread is poorly known if the ends of its interval are further apart than this ratio.
    private const double WideRatio = 3;

    // The grid starts at a share of the upper limit, and ends where the likelihood is a negligible share of its highest.
    private const double FirstShare = 1.0 / 8;
    private const double Growth = 1.4;
    private const double LastShare = 0.002;

    private readonly List<double[]> points = [];
    private readonly List<double> masses = [];

    public static bool Suits(Surface surface, int unknown, ProfilePair profile) =>
        surface.Unknowns[unknown] is { IsSpread: true, Low: >= 0 }
        && double.IsFinite(profile.Upper.Limit)
        && profile.Upper.Limit > WideRatio * profile.Lower.Limit;

    /// <summary>Null if a refit fails, or the likelihood never falls away.</summary>
    /// <param name="logVolumeAt">Half the log determinant of the covariance of the unknowns that are not spreads.</param>
    public static AveragedSpread? Of(MaximumFit fit, int unknown, double upperLimit, Func<Optimum, double> logVolumeAt)
    {
        var (_, low, high, _, _) = fit.Surface.Unknowns[unknown];
        var average = new AveragedSpread();
        var last = fit.Optimum;
        double peakVolume = logVolumeAt(last);
        double lastWeight = 0;
        double highestWeight = 0;
        double value = low + (FirstShare * (upperLimit - low));
        for (int node = 0; node < MostNodes; node++)
        {
            var climb = new Climb(With(last.Point, unknown, Math.Min(value, high))) { Near = last, Fixed = unknown };
            fit.Surface.Run([climb]);
            last = climb.Result;
            double fall = last.Cost - fit.Optimum.Cost;
            double weight = last.Converged ? Portable.Exp(logVolumeAt(last) - peakVolume - fall) : double.NaN;
            if (!double.IsFinite(weight))
            {
                return null;
            }

            if (node == 0)
            {
                average.points.Add(With(last.Point, unknown, low));
                average.masses.Add(0);
                lastWeight = weight;
            }

            double width = last.Point[unknown] - average.points[^1][unknown];
            average.masses.Add(average.masses[^1] + (width * (lastWeight + weight) / 2));
            average.points.Add(last.Point);
            highestWeight = Math.Max(highestWeight, weight);
            if (value >= high || (value > upperLimit && weight < LastShare * highestWeight))
            {
                return average;
            }

            lastWeight = weight;
            value = low + (Growth * (value - low));
        }

        return null;
    }

    /// <summary>Where an unknown lies when the spread is at one of its quantiles.</summary>
    public double At(int unknown, double level)
    {
        double mass = level * masses[^1];
        int found = masses.BinarySearch(mass);
        int next = Math.Max(1, found < 0 ? ~found : found);
        double share = (mass - masses[next - 1]) / (masses[next] - masses[next - 1]);
        return points[next - 1][unknown] + (share * (points[next][unknown] - points[next - 1][unknown]));
    }

    private static double[] With(double[] point, int unknown, double value) => [.. point[..unknown], value, .. point[(unknown + 1)..]];
}
