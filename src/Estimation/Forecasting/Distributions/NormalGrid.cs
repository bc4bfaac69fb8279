namespace Salmon.Estimation.Forecasting;

/// <summary>Means over a standard normal score, by the trapezoid rule.</summary>
internal static class NormalGrid
{
    private const double Step = 0.1;
    private const int StepsEachSide = 60;

    private static readonly double[] Scores = [.. Enumerable.Range(-StepsEachSide, 2 * StepsEachSide + 1).Select(step => step * Step)];
    private static readonly double[] Densities = Array.ConvertAll(Scores, score => Portable.Exp(-score * score / 2));
    private static readonly double TotalDensity = Densities.Sum();

    /// <summary>The mean of the returns above a goal, counting those below it as 0.</summary>
    public static double MeanAbove(double goal, Func<double, double> returnsAtScore)
    {
        double sum = 0;
        for (int point = 0; point < Scores.Length; point++)
            sum += Densities[point] * Math.Max(0, returnsAtScore(Scores[point]) - goal);
        return sum / TotalDensity;
    }
}
