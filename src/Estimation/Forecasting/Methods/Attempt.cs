namespace Salmon.Estimation.Forecasting;

/// <summary>A method's forecast of one year, or the reason why the data allow none.</summary>
/// <remarks>
/// A backtest keeps a million of them, and all threads wait while the collector visits objects. So it is a value, and it holds the
/// numbers of its prediction, which is as yet neither calibrated nor corrected for bias.
/// </remarks>
internal readonly record struct Attempt
{
    private readonly int degreesOfFreedom;
    private readonly ReturnScale scale;
    private readonly double location;
    private readonly double spread;
    private readonly double processSd;
    private readonly QuantileCurve? drawn;

    public Attempt(Prediction? prediction, string? whyNot)
    {
        WhyNot = whyNot;
        if (prediction is null)
            return;

        HasPrediction = true;
        degreesOfFreedom = prediction.DegreesOfFreedom;
        scale = prediction.Scale;
        location = prediction.Location;
        spread = prediction.Spread;
        processSd = prediction.ProcessSd;
        drawn = prediction.Drawn;
    }

    public bool HasPrediction { get; }

    /// <summary>Made anew at each call.</summary>
    public Prediction? Prediction => HasPrediction ? new(scale, location, spread, degreesOfFreedom, processSd) { Drawn = drawn } : null;

    public string? WhyNot { get; }

    public static implicit operator Attempt(Prediction prediction) =>
        double.IsFinite(prediction.Spread) && double.IsFinite(prediction.Location) && double.IsFinite(prediction.Median())
            ? new(prediction, null)
            : Failed("its forecast overflows: a predictor is far outside its past range");

    public static Attempt Failed(string reason) => new(null, reason);

    public static Attempt TooFew(int needed, int found, string what) => Failed($"it needs {needed} {what}, and there are {found}");
}
