namespace Salmon.Estimation.Forecasting;

internal enum Errors
{
    Independent,
    Autocorrelated,
    DriftingIntercept,
}

/// <summary>A predictor's past values and then the target's, with its name for messages.</summary>
internal sealed record NamedPredictor(string Name, double[] Values);

/// <summary>The named and sibling regressions, and the fitting that all classical regressions share.</summary>
internal static class RegressionMethods
{
    /// <summary>From −0.9 to 0.9, all equally likely before the data.</summary>
    private static readonly CoefficientDynamics[] Autocorrelations =
    [
        .. Enumerable.Range(-9, 19).Select(tenths => new CoefficientDynamics(Noise: 0, Shared: 1, SharedCorrelation: tenths / 10.0)),
    ];

    /// <summary>The yearly variance of the random walk over that of the errors, from none to nearly all.</summary>
    private static readonly CoefficientDynamics[] Drifts =
    [
        .. new[] { 0, 0.003, 0.01, 0.03, 0.06, 0.1, 0.2, 0.4, 1, 3 }.Select(drift => new CoefficientDynamics(Drift: drift)),
    ];

    public static Attempt OnTerms(History history, IReadOnlyList<Regressor> terms)
    {
        if (history.WhyNot(terms) is { } reason)
            return Attempt.Failed(reason);

        var known = history.WithKnown(terms);
        return Fit(known, YearlyScales.ForReturns(known), [.. Columns(known, terms)], Errors.Independent, "earlier years with every term");
    }

    public static Attempt Sibling(History history, IReadOnlyList<Regressor> covariates, Errors errors)
    {
        if (!history.HasSibling)
            return Attempt.Failed("the table has no age a year younger");
        if (history.Ahead > 1)
            return Attempt.Failed($"the younger age returns in {history.Year - 1}, too late for a forecast {history.Ahead} years ahead");
        if (double.IsNaN(history.Target.Sibling))
            return Attempt.Failed($"the younger age's return of {history.Year - 1} is missing");
        if (history.WhyNot(covariates) is { } reason)
            return Attempt.Failed(reason);

        var known = history.Where(row => row.Sibling >= 0).WithKnown(covariates);
        var siblingScales = YearlyScales.For(known, row => row.Sibling);
        var younger = new NamedPredictor("the younger age", known.Column(row => siblingScales.At(row.Year).From(row.Sibling)));
        return Fit(
            known,
            YearlyScales.ForReturns(known),
            [younger, .. Columns(known, covariates)],
            errors,
            "earlier broods with both ages"
        );
    }

    public static IEnumerable<NamedPredictor> Columns(History history, IReadOnlyList<Regressor> terms) =>
        terms.Select(term => new NamedPredictor($"\"{term.Name}\"", history.Column(term.Of)));

    /// <param name="rows">What the past rows are, for the message when there are too few.</param>
    /// <param name="offset">A predictor whose slope is known to be 1.</param>
    public static Attempt Fit(
        History history,
        YearlyScales scales,
        NamedPredictor[] predictors,
        Errors errors,
        string rows,
        Func<ReturnRow, double>? offset = null
    )
    {
        // A predictor that never changes, such as `odd` for an odd-year stock, is part of the intercept.
        var changing = Array.FindAll(predictors, predictor => Predictors.Varies(predictor.Values));
        var needed = 1 + changing.Length + LinearPrediction.FewestDegreesOfFreedom + (errors == Errors.Independent ? 0 : 1);
        if (history.Past.Length < needed)
            return Attempt.TooFew(needed, history.Past.Length, rows);
        if (Array.Find(changing, predictor => !Predictors.Varies(predictor.Values.AsSpan(..^1))) is { } constant)
            return Attempt.Failed($"{constant.Name} had the same value in every earlier year");

        offset ??= _ => 0;
        var response = Array.ConvertAll(history.Past, row => scales.Of(row) - offset(row));
        var columns = Array.ConvertAll(changing, predictor => Predictors.Standardised(predictor.Values));
        if (LeastSquares.Predict(response, columns) is not { } estimate)
        {
            return Attempt.Failed($"one of {string.Join(", ", changing.Select(predictor => predictor.Name))} follows from the others");
        }

        if (errors != Errors.Independent)
        {
            var slopes = Array.ConvertAll(columns, column => new Slope(column));
            estimate = DriftingRegression.Predict(history, response, slopes, errors == Errors.Autocorrelated ? Autocorrelations : Drifts);
        }

        return estimate.On(scales.At(history.Year), offset(history.Target));
    }
}
