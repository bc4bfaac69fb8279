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
    private static readonly ConcurrentDictionary<int, StudentQuantiles> ByDegrees = new();

    private readonly ConcurrentDictionary<double, double> byProbability = new();
    private readonly int degrees;
    private readonly Lazy<double[]> byNormalScore;

    private StudentQuantiles(int degrees)
    {
        this.degrees = degrees;
        byNormalScore = new(() => [.. Enumerable.Range(0, ScoreSteps + 1).Select(step => Solve(Special.NormalCdf(step * ScoreStep)))]);
    }

    public static StudentQuantiles For(int degreesOfFreedom) => ByDegrees.GetOrAdd(degreesOfFreedom, degrees => new(degrees));

    public double At(double probability) => byProbability.GetOrAdd(probability, static (p, self) => self.Solve(p), this);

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
