using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Where a part of a sample must keep its detail. Runs are exchangeable, so the whole study's quantile lies within a few
/// binomial standard errors of the same rank in any part. Detail is kept in that window and fades with distance from it.
/// </summary>
internal sealed class RankWindows
{
    private const double FinestShare = 1e-4,
        StandardErrors = 5,
        Fade = 0.25;

    private readonly (double Low, double High, double Finest)[] windows;

    public RankWindows(IReadOnlyList<double> levels, double count)
    {
        windows = new (double, double, double)[levels.Count];
        for (int i = 0; i < windows.Length; i++)
        {
            double variance = levels[i] * (1 - levels[i]),
                reach = StandardErrors * (Math.Sqrt(count * variance) + 1);
            windows[i] = (
                (levels[i] * count) - reach,
                (levels[i] * count) + reach,
                count * FinestShare * Math.Min(1, 4 * Math.Sqrt(variance))
            );
        }
    }

    /// <summary>How many values between these ranks may be described by one straight line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Tolerance(double fromRank, double toRank)
    {
        double least = double.MaxValue;
        foreach (var (low, high, finest) in windows)
        {
            least = double.MinNative(least, double.MaxNative(finest, Fade * double.MaxNative(low - toRank, fromRank - high)));
        }

        return least;
    }
}
