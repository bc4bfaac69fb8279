namespace Salmon.Estimation.Forecasting;

/// <summary>Forecasts from past returns alone: the marks that any other method has to beat.</summary>
internal static class NaiveMethods
{
    public static Attempt Last(History history) => Last(history, ReturnScale.LogFor(history));

    public static Attempt Last(History history, ReturnScale scale)
    {
        var logs = history.Past.ToDictionary(row => row.Year, row => scale.From(row.Returns));
        if (!logs.TryGetValue(history.Year - history.Cycle, out var last))
        {
            return Attempt.Failed($"the return of {history.Year - history.Cycle} is missing");
        }

        var changes = history
            .Past.Where(row => logs.ContainsKey(row.Year - history.Cycle))
            .Select(row => logs[row.Year] - logs[row.Year - history.Cycle]);
        return WithBandFrom([.. changes], scale, last);
    }

    public static Attempt Mean(History history) =>
        RegressionMethods.Fit(history, ReturnScale.LogFor(history), [], Errors.Independent, "earlier returns");

    /// <summary>A rule with no parameters takes its band from the errors that it would have made.</summary>
    public static Attempt WithBandFrom(double[] errors, ReturnScale scale, double location)
    {
        if (errors.Length < LinearPrediction.FewestDegreesOfFreedom)
        {
            return Attempt.TooFew(LinearPrediction.FewestDegreesOfFreedom, errors.Length, "earlier errors to set its band");
        }

        var spread = Math.Sqrt(errors.Average(error => error * error));
        return new Prediction(scale, location, spread, errors.Length, spread);
    }
}
