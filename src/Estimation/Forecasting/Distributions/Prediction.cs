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
) : IBandedForecast
{
    /// <summary>Keeps a deviate finite after a perfect fit.</summary>
    private const double LeastSpread = 1e-12;
    private const int FreedomOfANormal = 1000;

    /// <summary>The quantiles of a forecast that was drawn. They are then the forecast, and the t is only a summary of it.</summary>
    public QuantileCurve? Drawn { get; init; }

    private TailStretch Tails { get; init; } = TailStretch.Unchanged;

    public static Prediction OfSorted(double[] draws)
    {
        var curve = QuantileCurve.OfSorted(draws);
        double mean = draws.Average();
        var scale = ReturnScale.Log with { Offset = mean > 0 ? YearlyScales.UsualShare * mean : 1 };
        double spread = (scale.From(curve.AtScore(1)) - scale.From(curve.AtScore(-1))) / 2;
        return new Prediction(scale, scale.From(curve.Median()), spread, FreedomOfANormal, ProcessSd: 0) { Drawn = curve };
    }

    public double Median() => Drawn?.Median() ?? Multiplier * Scale.ToReturns(Location);

    public double Quantile(double probability) =>
        Drawn?.Quantile(probability) ?? Multiplier * AtDeviate(StudentQuantiles.For(DegreesOfFreedom).At(probability));

    public double AtScore(double score) =>
        Drawn?.AtScore(score) ?? Multiplier * AtDeviate(StudentQuantiles.For(DegreesOfFreedom).AtNormalScore(score));

    public double ChanceBelow(double returns) =>
        returns <= 0 ? 0 : Drawn?.ChanceBelow(returns) ?? Special.StudentCdf(DegreesOfFreedom, Deviate(returns));

    public double MeanAbove(double goal)
    {
        if (Drawn is not null)
            return Drawn.MeanAbove(goal);

        bool isLognormalMean = goal == 0 && Scale == ReturnScale.Log && Tails == TailStretch.Unchanged;
        return isLognormalMean ? Portable.Exp(Location + Spread * Spread / 2) : NormalGrid.MeanAbove(goal, AtDeviate);
    }

    /// <summary>How many spreads a return lies above the forecast.</summary>
    public double Deviate(double returns) =>
        Tails.Unstretch((Scale.From(returns / Multiplier) - Location) / Math.Max(Spread, LeastSpread));

    public IBandedForecast Stretched(TailStretch tails) => Drawn?.Stretched(tails) ?? this with { Tails = tails };

    public IBandedForecast BiasCorrected() => Scale.IsLog ? this with { Multiplier = Portable.Exp(ProcessSd * ProcessSd / 2) } : this;

    private double AtDeviate(double t) => Scale.ToReturns(Location + Spread * Tails.Stretch(t));
}
