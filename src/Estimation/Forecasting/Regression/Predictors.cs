using MathNet.Numerics.Statistics;

namespace Salmon.Estimation.Forecasting;

/// <summary>A predictor is a column of past values followed by the value of the year to forecast.</summary>
internal static class Predictors
{
    public static bool Varies(ReadOnlySpan<double> values) => values.ContainsAnyExcept(values[0]);

    /// <summary>Centred and scaled by the past values alone.</summary>
    public static double[] Standardised(double[] column)
    {
        var (mean, sd) = ArrayStatistics.MeanStandardDeviation(column[..^1]);
        return Array.ConvertAll(column, value => (value - mean) / sd);
    }
}
