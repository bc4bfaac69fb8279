namespace Salmon.Estimation.Forecasting;

/// <summary>
/// A regression whose errors are related over time. Short series cannot say how, so rather than pick one account
/// it averages over several, each weighted by its likelihood. The band then includes that uncertainty too.
/// </summary>
internal static class DriftingRegression
{
    public static LinearPrediction Predict(
        History history,
        double[] response,
        IReadOnlyList<Slope> slopes,
        IReadOnlyList<CoefficientDynamics> accounts,
        ErrorPrior prior = default
    )
    {
        var centre = response.Average();
        var degrees = response.Length - 1 - slopes.Count(slope => slope.PriorVariance == Slope.Unknown) + prior.Years;
        var spacing = history.Spacing;
        var fits = accounts.Select(Fit).ToArray();

        var best = fits.Max(fit => fit.LogLikelihood);
        var weights = Array.ConvertAll(fits, fit => Portable.Exp(fit.LogLikelihood - best));
        double Average(Func<Fitted, double> value) => fits.Select((fit, index) => weights[index] * value(fit)).Sum() / weights.Sum();
        var location = Average(fit => fit.Mean);
        var variance = Average(fit => fit.Variance + (fit.Mean - location) * (fit.Mean - location));
        return new(centre + location, Math.Sqrt(variance), degrees, Math.Sqrt(Average(fit => fit.ProcessVariance)));

        Fitted Fit(CoefficientDynamics dynamics)
        {
            var filter = new KalmanFilter(dynamics, slopes, history.Cycle, spacing);
            var fresh =
                dynamics.Noise
                + dynamics.Drift * spacing
                + dynamics.Shared * (1 - dynamics.SharedCorrelation * dynamics.SharedCorrelation)
                + dynamics.Line * (1 - dynamics.LineCorrelation * dynamics.LineCorrelation);
            var priorSquares = prior.Years * prior.Sd * prior.Sd / fresh;

            // The tiny start keeps the logarithm finite when the fit is perfect.
            var (squares, logVariances) = (priorSquares + 1e-24, 0.0);
            for (var row = 0; row < response.Length; row++)
            {
                var year = history.Past[row].Year;
                var (predicted, relativeVariance) = filter.Predict(year, row);
                var error = response[row] - centre - predicted;
                squares += error * error / relativeVariance;
                logVariances += Portable.Log(relativeVariance);
                filter.Update(error, relativeVariance);
                filter.Advance((row + 1 < response.Length ? history.Past[row + 1].Year : history.Year) - year);
            }

            // σ² is integrated out against its conjugate prior.
            var logLikelihood = -(logVariances + degrees * Portable.Log(squares) + prior.Years * Portable.Log(fresh)) / 2;
            var next = filter.Predict(history.Year, response.Length);
            return new(logLikelihood, next.Mean, next.Variance * squares / degrees, fresh * squares / degrees);
        }
    }

    private readonly record struct Fitted(double LogLikelihood, double Mean, double Variance, double ProcessVariance);
}
