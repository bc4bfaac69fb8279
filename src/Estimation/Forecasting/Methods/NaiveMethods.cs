namespace Salmon.Estimation.Forecasting;

/// <summary>Forecasts from past returns alone: the marks that any other method has to beat.</summary>
internal static class NaiveMethods
{
    public static Attempt Last(History history)
    {
        var past = history.Past;
        int lag = History.YearsToLastCycle(history.Cycle, history.Ahead);
        if (Array.FindLast(past, row => row.Year == history.Year - lag) is not { } last)
            return Attempt.Failed($"the return of {history.Year - lag} is missing");

        var scales = YearlyScales.ForReturns(history);
        List<double> changes = new(past.Length);
        int earlier = 0;
        foreach (var row in past)
        {
            while (past[earlier].Year < row.Year - lag)
                earlier++;
            if (past[earlier].Year == row.Year - lag)
                changes.Add(scales.Of(row) - scales.At(row.Year).From(past[earlier].Returns));
        }

        var scale = scales.At(history.Year);
        return WithBandFrom(changes, scale, scale.From(last.Returns));
    }

    public static Attempt Mean(History history) =>
        RegressionMethods.Fit(history, YearlyScales.ForReturns(history), [], Errors.Independent, "earlier returns");

    /// <summary>A rule with no parameters takes its band from the errors that it would have made.</summary>
    public static Attempt WithBandFrom(List<double> errors, ReturnScale scale, double location)
    {
        if (errors.Count < LinearPrediction.FewestDegreesOfFreedom)
            return Attempt.TooFew(LinearPrediction.FewestDegreesOfFreedom, errors.Count, "earlier errors to set its band");

        double spread = Math.Sqrt(errors.Average(error => error * error));
        return new Prediction(scale, location, spread, errors.Count, spread);
    }
}
