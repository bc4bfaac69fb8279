namespace Salmon.Estimation.Fitting;

/// <summary>A 95% interval. An end that is unknown is NaN.</summary>
internal sealed record Interval(double Low, double High)
{
    public static readonly Interval None = new(double.NaN, double.NaN);

    public Interval Map(Func<double, double> rising) => new(rising(Low), rising(High));
}

/// <summary>One estimated quantity. What does not apply is NaN.</summary>
/// <param name="Method">Where <paramref name="Interval"/> came from.</param>
internal sealed record Estimate(double Value, double Error, Interval Interval, string? Method, bool IsIdentifiable, bool IsAtBound)
{
    public static readonly Estimate Missing = new(double.NaN, double.NaN, Interval.None, null, false, false);

    public Interval FromError { get; init; } = Interval.None;

    public Interval FromProfile { get; init; } = Interval.None;

    public Interval FromBootstrap { get; init; } = Interval.None;

    /// <summary>How many ends of the profile interval the data leave open.</summary>
    public int OpenEnds { get; init; }

    /// <summary>How many could not be found, because refits failed.</summary>
    public int LostEnds { get; init; }

    /// <summary>Its value at another peak of the likelihood that the data cannot rule out.</summary>
    public double RivalValue { get; init; } = double.NaN;

    /// <summary>
    /// That peak fits exactly as well. The quantity is then not identifiable, though each peak has its own standard error.
    /// </summary>
    public bool HasTwin { get; init; }
}

/// <summary>
/// The prediction for a slot in the data's units, with intervals for a new observation and for the prediction itself.
/// </summary>
internal sealed record FittedValue(double Value, Interval OfObservation, Interval OfCurve);

/// <summary>How well predictions match a sample.</summary>
/// <param name="Mape">In percent, over the observations that are not zero.</param>
internal sealed record FitScores(double SumOfSquares, double LogLikelihood, double Aicc, double Mape)
{
    /// <param name="predicted">For each slot, on the error's scale.</param>
    /// <param name="rank">NaN if the predictions are not the most likely ones, so that AICc does not apply.</param>
    public static FitScores Of(Likelihood likelihood, double[] predicted, double rank)
    {
        var sample = likelihood.Sample;
        var responses = sample.Model.Responses;
        double[] sums = likelihood.SumsOfSquares(predicted);
        double[] sigmas = likelihood.Sigmas(sums);
        int[] observed = [.. Enumerable.Range(0, sums.Length).Where(i => sample.Counts[i] > 0)];
        int count = sample.Values.Length;

        // The density is that of the data as given, so that normal and lognormal errors can be compared.
        double NormalCost(int i) =>
            (sample.Counts[i] * Portable.Log(sigmas[i] * Math.Sqrt(Math.Tau))) + (sums[i] / (2 * sigmas[i] * sigmas[i]));
        double logJacobian = sample.Values.Where((_, i) => responses[sample.Observations[i].Response].IsLog).Sum();
        double logSpreads = sample.Observations.Sum(each => Portable.Log(each.Spread));
        double logLikelihood = -observed.Sum(NormalCost) - logJacobian - logSpreads;
        if (observed.Any(i => responses[i].Sigma is null && (count <= rank || sigmas[i] < 2 * likelihood.LeastSigmas[i])))
        {
            // An exact fit has no largest likelihood.
            logLikelihood = double.NaN;
        }

        double estimated = rank + observed.Count(i => responses[i].Sigma is null);
        double spare = count - estimated - 1;
        double aicc = spare > 0 ? (-2 * logLikelihood) + (2 * estimated * count / spare) : double.NaN;
        double sumOfSquares = Array.Exists(responses, each => each.HasOwnSpreads) ? Unweighted(sample, predicted) : sums.Sum();
        return new FitScores(sumOfSquares, logLikelihood, aicc, MapeOf(sample, predicted));
    }

    private static double Unweighted(Sample sample, double[] predicted)
    {
        double[] residuals = Vectors.Make(sample.Values.Length, i => sample.Values[i] - predicted[sample.SlotOf[i]]);
        return Vectors.Dot(residuals, residuals);
    }

    private static double MapeOf(Sample sample, double[] predicted)
    {
        double Miss(Observation each, int slot) => Math.Abs((sample.ResponseOf(slot).FromErrorScale(predicted[slot]) / each.Value) - 1);
        double[] misses = [.. sample.Observations.Zip(sample.SlotOf, Miss).Where((_, i) => sample.Observations[i].Value != 0)];
        return misses.Length > 0 ? 100 * misses.Average() : double.NaN;
    }
}
