namespace Salmon.Estimation.Forecasting;

/// <summary>A method's forecast of one year, or the reason why the data allow none.</summary>
/// <remarks>A value, because a backtest keeps a million of them, and all threads wait while the collector visits objects.</remarks>
internal readonly record struct Attempt(Prediction? Prediction, string? WhyNot)
{
    public static implicit operator Attempt(Prediction prediction) =>
        double.IsFinite(prediction.Spread) && double.IsFinite(prediction.Location) && double.IsFinite(prediction.Median())
            ? new(prediction, null)
            : Failed("its forecast overflows: a predictor is far outside its past range");

    public static Attempt Failed(string reason) => new(null, reason);

    public static Attempt TooFew(int needed, int found, string what) => Failed($"it needs {needed} {what}, and there are {found}");
}
