namespace Salmon.Estimation.Forecasting;

/// <summary>A forecast: how likely each size of return is. Whatever a forecast does not say is NaN.</summary>
internal interface IReturnDistribution
{
    double Quantile(double probability);

    double ChanceBelow(double returns);

    /// <summary>
    /// The mean of the return above <paramref name="goal"/>, at least 0. The exponential of a t has none, so tails
    /// count as normal.
    /// </summary>
    double MeanAbove(double goal);
}

/// <summary>A forecast with a band, which can be calibrated and added to others.</summary>
internal interface IBandedForecast : IReturnDistribution
{
    /// <summary>The quantile of the same rank as a standard normal <paramref name="score"/>.</summary>
    double AtScore(double score);

    IBandedForecast Stretched(TailStretch tails);

    IBandedForecast BiasCorrected();
}

/// <summary>What the distance from the median is multiplied by, below it and above it.</summary>
internal readonly record struct TailStretch(double Lower, double Upper)
{
    public static TailStretch Unchanged => new(1, 1);

    public double Stretch(double distance) => distance * (distance < 0 ? Lower : Upper);

    public double Unstretch(double distance) => distance / (distance < 0 ? Lower : Upper);
}

/// <summary>One number with no band, as an agency may have issued it.</summary>
internal sealed record PointForecast(double Returns) : IReturnDistribution
{
    public double Quantile(double probability) => probability == 0.5 ? Returns : double.NaN;

    public double ChanceBelow(double returns) => double.NaN;

    public double MeanAbove(double goal) => double.NaN;
}
