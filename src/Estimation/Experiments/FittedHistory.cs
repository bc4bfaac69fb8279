using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Experiments;

/// <summary>What is known of one element at one time of a fit. NaN is not known.</summary>
/// <param name="Given">The data: a value for each group.</param>
/// <param name="Hidden">The estimates: a value for each row of the fit's draws.</param>
internal sealed record PastValue(double[]? Given, double[]? Hidden);

/// <summary>The past that a projection replays: the data that a fit saw, and the hidden values of each of its draws.</summary>
/// <param name="Names">Random terms, and parameters that came from columns of the data.</param>
/// <param name="Values">For each name, its value at each step up to <paramref name="LastStep"/>; null where nothing is known.</param>
internal sealed record FittedHistory(IReadOnlyList<string> Names, PastValue?[][] Values, int LastStep)
{
    /// <param name="groups">Each lane's group.</param>
    /// <param name="rows">Each lane's row of the draws.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(int name, int step, int[] groups, int[] rows, Span<double> lanes)
    {
        if (step > LastStep || Values[name][step] is not { } past)
        {
            lanes.Fill(double.NaN);
            return;
        }

        for (int lane = 0; lane < lanes.Length; lane++)
        {
            double given = past.Given?[groups[lane]] ?? double.NaN;
            lanes[lane] = double.IsNaN(given) && past.Hidden is not null ? past.Hidden[rows[lane]] : given;
        }
    }
}
