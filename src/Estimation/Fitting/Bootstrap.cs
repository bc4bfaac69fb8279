using Salmon.Estimation.Summaries;
using RandomStream = Salmon.Models.Randomness.RandomStream;

namespace Salmon.Estimation.Fitting;

/// <summary>Refits the model to its own predictions plus resampled residuals.</summary>
internal static class Bootstrap
{
    /// <summary>For each replicate, the value of each of <paramref name="quantities"/>; all NaN if it could not be fitted.</summary>
    public static double[][] Replicates(MaximumFit fit, QuantityList quantities, long seed, string name, int first, int count)
    {
        var (sample, model) = (fit.Sample, fit.Sample.Model);
        double[] fitted = Array.ConvertAll(sample.SlotOf, slot => fit.Probe.Values[slot]);
        double[][] pools = [.. model.Responses.Select((_, response) => Errors(fit, fitted, response))];
        double[][] results = new double[count][];

        IEnumerable<Probe> Replicate(int replicate)
        {
            var random = new RandomStream(seed, $"bootstrap {name}", first + replicate);
            var likelihood = new Likelihood(sample, Vectors.Make(fitted.Length, i =>
                {
                    int response = sample.Observations[i].Response;
                    return fitted[i]
                        + (
                            model.Responses[response].Sigma * random.NextNormal()
                            ?? pools[response][random.NextIndex(pools[response].Length)]
                        );
                }));
            var descent = new Descent(likelihood, model.Region, Descent.Coarse, Descent.StepsFor(model));
            foreach (var probe in descent.From(fit.Optimum.Point))
            {
                yield return probe;
            }

            if (descent is not { Result.Converged: true, Best: { } best })
            {
                results[replicate] = Vectors.Make(quantities.Names.Length, _ => double.NaN);
                yield break;
            }

            double[] sums = likelihood.SumsOfSquares(best.Values);
            results[replicate] = quantities.Arrange(
                best.Point,
                Vectors.Make(sums.Length, i => Math.Sqrt(sums[i] / fit.Freedoms[i])),
                model.DerivedValues.At(best.Point),
                quantities.SharedPredictions(
                    sample,
                    slot => model.Responses[sample.Slots[slot].Response].FromErrorScale(best.Values[slot]),
                    double.NaN
                )
            );
        }

        Probe.RunTogether(sample, Enumerable.Range(0, count).Select(Replicate));
        return results;
    }

    /// <summary>
    /// A 95% percentile interval, reaching as far into the tails as Student's t does beyond the normal. Without that,
    /// intervals from short series are too narrow.
    /// </summary>
    public static Interval PercentileInterval(MaximumFit fit, IEnumerable<double> replicates)
    {
        double[] values = [.. replicates.Where(value => !double.IsNaN(value))];
        double tail = Special.NormalCdf(-fit.CriticalValue);
        return values.Length > 1 && OrderStatistics.Quantiles(values, [tail, 1 - tail]) is [var low, var high]
            ? new Interval(low, high)
            : Interval.None;
    }

    // Residuals are smaller than the errors behind them, so they are centred and stretched to the estimated spread.
    private static double[] Errors(MaximumFit fit, double[] fitted, int response)
    {
        double[] residuals =
        [
            .. fit.Sample.Values.Select((value, i) => value - fitted[i]).Where((_, i) => fit.Sample.Observations[i].Response == response),
        ];
        double mean = residuals.DefaultIfEmpty().Average();
        double spread = Math.Sqrt(residuals.Sum(residual => (residual - mean) * (residual - mean)) / residuals.Length);
        return Array.ConvertAll(residuals, residual => spread > 0 ? (residual - mean) * fit.Sigmas[response] / spread : 0);
    }
}
