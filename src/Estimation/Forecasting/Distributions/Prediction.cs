namespace Salmon.Estimation.Forecasting;

/// <summary>A forecast that follows Student's t on its <paramref name="Scale"/>.</summary>
/// <param name="Spread">The scale of the t: process error and parameter uncertainty together.</param>
/// <param name="ProcessSd">Process error alone, the s of the bias correction.</param>
/// <param name="Multiplier">What every quantile is multiplied by: 1, or the bias correction.</param>
internal sealed record Prediction(
    ReturnScale Scale,
    double Location,
    double Spread,
    int DegreesOfFreedom,
    double ProcessSd,
    double Multiplier = 1
) : IReturnDistribution
{
    private const int MeanPoints = 200;

    private static readonly double[] EvenlyLikelyScores =
    [
        .. Enumerable.Range(0, MeanPoints).Select(point => Special.NormalQuantile((point + 0.5) / MeanPoints)),
    ];

    public double Median() => Multiplier * Scale.ToReturns(Location);

    /// <summary>The exponential of a t has no mean, so this is the mean with normal errors of the same spread.</summary>
    public double Mean() =>
        Scale == ReturnScale.Log
            ? Portable.Exp(Location + Spread * Spread / 2)
            : EvenlyLikelyScores.Average(score => Scale.ToReturns(Location + Spread * score));

    public double Quantile(double probability) => AtDeviate(StudentQuantiles.For(DegreesOfFreedom).At(probability));

    public double AtDeviate(double t) => Multiplier * Scale.ToReturns(Location + Spread * t);

    public double ChanceBelow(double returns) => returns <= 0 ? 0 : Special.StudentCdf(DegreesOfFreedom, Deviate(returns));

    /// <summary>How many spreads a return lies above the forecast.</summary>
    public double Deviate(double returns) => (Scale.From(returns / Multiplier) - Location) / Math.Max(Spread, 1e-12);

    public Prediction BiasCorrected() => Scale.IsLog ? this with { Multiplier = Portable.Exp(ProcessSd * ProcessSd / 2) } : this;
}
