namespace Salmon.Estimation.Forecasting;

/// <summary>
/// A regression whose errors are related over time: a dynamic linear model (West and Harrison 1997). Short series cannot
/// say how they are related, so rather than pick one account it averages over several, each weighted by its marginal
/// likelihood. The band then includes that uncertainty too.
/// </summary>
internal sealed class DriftingRegression
{
    /// <summary>Keeps the logarithm of the sum of squares finite when the fit is perfect.</summary>
    private const double TinySquares = 1e-24;

    /// <summary>Variances are multiplied together until they pass this, which saves most of their logarithms.</summary>
    private const double LargestProduct = 1e100;

    private readonly History history;
    private readonly double[] response;
    private readonly ErrorPrior prior;
    private readonly KalmanFilter filter;
    private readonly double centre;
    private readonly int degrees;
    private readonly int spacing;

    private DriftingRegression(History history, double[] response, Slope[] slopes, ErrorPrior prior)
    {
        this.history = history;
        this.response = response;
        this.prior = prior;
        spacing = history.Spacing;
        filter = new KalmanFilter(slopes, history.Cycle, spacing);
        centre = response.Average();
        degrees = response.Length - 1 - slopes.Count(slope => slope.PriorVariance == Slope.Unknown) + prior.Years;
    }

    public static LinearPrediction Predict(
        History history,
        double[] response,
        Slope[] slopes,
        CoefficientDynamics[] accounts,
        ErrorPrior prior = default
    ) => new DriftingRegression(history, response, slopes, prior).Average(accounts);

    private LinearPrediction Average(CoefficientDynamics[] accounts)
    {
        Span<Fitted> fits = stackalloc Fitted[accounts.Length];
        double best = double.NegativeInfinity;
        for (int account = 0; account < fits.Length; account++)
        {
            fits[account] = Fit(accounts[account]);
            best = Math.Max(best, fits[account].LogLikelihood);
        }

        Span<double> weights = stackalloc double[fits.Length];
        double totalWeight = 0;
        double mean = 0;
        for (int account = 0; account < fits.Length; account++)
        {
            weights[account] = Portable.Exp(fits[account].LogLikelihood - best);
            totalWeight += weights[account];
            mean += weights[account] * fits[account].Mean;
        }

        mean /= totalWeight;
        double variance = 0;
        double processVariance = 0;
        for (int account = 0; account < fits.Length; account++)
        {
            double disagreement = fits[account].Mean - mean;
            variance += weights[account] * (fits[account].Variance + disagreement * disagreement);
            processVariance += weights[account] * fits[account].ProcessVariance;
        }

        return new(centre + mean, Math.Sqrt(variance / totalWeight), degrees, Math.Sqrt(processVariance / totalWeight));
    }

    private Fitted Fit(CoefficientDynamics dynamics)
    {
        filter.Start(dynamics);
        double fresh = dynamics.FreshVariance(spacing);
        double squares = prior.Years * prior.Sd * prior.Sd / fresh + TinySquares;
        double logDeterminant = 0;
        double product = 1;
        for (int row = 0; row < response.Length; row++)
        {
            int year = history.Past[row].Year;
            var (predicted, relativeVariance) = filter.Predict(year, row);
            double error = response[row] - centre - predicted;
            squares += error * error / relativeVariance;
            product *= relativeVariance;
            if (product is > LargestProduct or < 1 / LargestProduct)
            {
                logDeterminant += Portable.Log(product);
                product = 1;
            }

            int nextYear = row + 1 < response.Length ? history.Past[row + 1].Year : history.Year;
            filter.Update(error, relativeVariance);
            filter.Advance(nextYear - year);
        }

        // σ² is integrated out against its conjugate prior.
        logDeterminant += Portable.Log(product);
        double logLikelihood = -(logDeterminant + degrees * Portable.Log(squares) + prior.Years * Portable.Log(fresh)) / 2;
        double errorVariance = squares / degrees;
        var next = filter.Predict(history.Year, response.Length);
        return new(logLikelihood, next.Mean, next.Variance * errorVariance, fresh * errorVariance);
    }

    private readonly record struct Fitted(double LogLikelihood, double Mean, double Variance, double ProcessVariance);
}
