using System.Collections.Concurrent;
using MathNet.Numerics.RootFinding;

namespace Salmon.Estimation.Forecasting;

/// <summary>
/// Quantiles of Student's t, remembered: each costs a root search, and a backtest asks for the same ones millions
/// of times.
/// </summary>
internal sealed class StudentQuantiles
{
    private const double ScoreStep = 0.05;
    private const int ScoreSteps = 100;

    // The levels of the usual bands, and those of the CRPS, are whole numbers of 400ths. An array finds them sooner than a hash does.
    private const int LevelSteps = 400;
    private const int MostUsualDegrees = 1000;

    private static readonly StudentQuantiles?[] ByUsualDegrees = new StudentQuantiles[MostUsualDegrees + 1];
    private static readonly ConcurrentDictionary<int, StudentQuantiles> ByDegrees = new();

    // Threads that race to fill a place write the same number.
    private readonly double[] byLevelStep = new double[LevelSteps + 1];
    private readonly ConcurrentDictionary<double, double> byProbability = new();
    private readonly int degrees;
    private readonly Lazy<double[]> byNormalScore;

    private StudentQuantiles(int degrees)
    {
        this.degrees = degrees;
        Array.Fill(byLevelStep, double.NaN);
        byNormalScore = new(() => [.. Enumerable.Range(0, ScoreSteps + 1).Select(step => Solve(Special.NormalCdf(step * ScoreStep)))]);
    }

    public static StudentQuantiles For(int degreesOfFreedom) =>
        degreesOfFreedom is >= 0 and <= MostUsualDegrees
            ? ByUsualDegrees[degreesOfFreedom] ??= new(degreesOfFreedom)
            : ByDegrees.GetOrAdd(degreesOfFreedom, degrees => new(degrees));

    public double At(double probability)
    {
        int step = (int)(probability * LevelSteps + 0.5);
        bool isUsualLevel = step is >= 0 and <= LevelSteps && (double)step / LevelSteps == probability;
        if (!isUsualLevel)
            return byProbability.GetOrAdd(probability, static (p, self) => self.Solve(p), this);

        if (double.IsNaN(Volatile.Read(ref byLevelStep[step])))
            Volatile.Write(ref byLevelStep[step], Solve(probability));
        return byLevelStep[step];
    }

    /// <summary>The t value of the same rank as a standard normal one, interpolated.</summary>
    public double AtNormalScore(double score)
    {
        var table = byNormalScore.Value;
        var place = Math.Min(Math.Abs(score) / ScoreStep, ScoreSteps - 1e-9);
        var below = (int)place;
        return Math.CopySign(table[below] + (place - below) * (table[below + 1] - table[below]), score);
    }

    // StudentT.InvCDF searches only up to 800, which the far tail passes when there are few degrees of freedom.
    private double Solve(double probability)
    {
        if (probability == 0.5)
            return 0;

        var tail = Math.Max(Math.Min(probability, 1 - probability), 1e-15);
        double Excess(double t) => Special.StudentCdf(degrees, -t) / tail - 1;
        var high = 1.0;
        while (Excess(high) > 0)
            high *= 2;
        return Math.CopySign(Brent.FindRoot(Excess, high > 1 ? high / 2 : 0, high, 1e-10, 200), probability - 0.5);
    }
}
