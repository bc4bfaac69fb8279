namespace Salmon.Estimation.Forecasting;

/// <summary>A regression's prediction of its last row, as a Student's t.</summary>
internal sealed record LinearPrediction(double Location, double Spread, int DegreesOfFreedom, double ProcessSd)
{
    /// <summary>With fewer, a band is too wide to mean anything.</summary>
    public const int FewestDegreesOfFreedom = 2;

    public Prediction On(ReturnScale scale, double shift = 0) => new(scale, Location + shift, Spread, DegreesOfFreedom, ProcessSd);
}
