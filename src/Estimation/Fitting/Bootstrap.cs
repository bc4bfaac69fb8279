using Salmon.Estimation.Summaries;
using RandomStream = Salmon.Models.Randomness.RandomStream;

namespace Salmon.Estimation.Fitting;

/// <summary>Refits a model to its own predictions plus resampled residuals, as in Efron (1979), "Bootstrap methods".</summary>
internal sealed class Bootstrap
{
    private readonly MaximumFit fit;
    private readonly QuantityList quantities;
    private readonly long seed;
    private readonly string stream;
    private readonly double[] fitted;
    private readonly double[][] errors;

    public Bootstrap(MaximumFit fit, QuantityList quantities, long seed, string name)
    {
        this.fit = fit;
        this.quantities = quantities;
        this.seed = seed;
        stream = $"bootstrap {name}";
        fitted = Array.ConvertAll(fit.Sample.SlotOf, slot => fit.Probe.Values[slot]);
        errors = [.. Model.Responses.Select((_, response) => ErrorsOf(response))];
    }

    private FitModel Model => fit.Sample.Model;

    /// <summary>
    /// A 95% percentile interval, reaching as far into the tails as Student's t does beyond the normal. Without that,
    /// intervals from short series are too narrow.
    /// </summary>
    public static Interval PercentileInterval(MaximumFit fit, IEnumerable<double> replicates)
    {
        double[] values = [.. replicates.Where(value => !double.IsNaN(value))];
        if (values.Length < 2)
        {
            return Interval.None;
        }

        double tail = Special.NormalCdf(-fit.CriticalValue);
        double[] ends = OrderStatistics.Quantiles(values, [tail, 1 - tail]);
        return new Interval(ends[0], ends[1]);
    }

    /// <summary>A column for each quantity, with a value for each replicate; NaN where a replicate could not be fitted.</summary>
    public double[][] Replicates(int first, int count)
    {
        double[][] columns = Vectors.Columns(quantities.Names.Length, count);
        IEnumerable<Probe> Refit(int replicate)
        {
            var likelihood = new Likelihood(fit.Sample, Resampled(first + replicate));
            var descent = new Descent(likelihood, Model.Region, Descent.Coarse, Descent.StepsFor(Model));
            foreach (var probe in descent.From(fit.Optimum.Point))
            {
                yield return probe;
            }

            double[]? values = descent.Result.Converged ? QuantitiesAt(likelihood, descent.Best!) : null;
            for (int i = 0; i < columns.Length; i++)
            {
                columns[i][replicate] = values?[i] ?? double.NaN;
            }
        }

        Probe.RunTogether(fit.Sample, Enumerable.Range(0, count).Select(Refit));
        return columns;
    }

    /// <summary>An error whose spread is known is drawn from its normal distribution.</summary>
    private double[] Resampled(int replicate)
    {
        var random = new RandomStream(seed, stream, replicate);
        var values = new double[fitted.Length];
        for (int i = 0; i < values.Length; i++)
        {
            var observation = fit.Sample.Observations[i];
            double[] pool = errors[observation.Response];

            // The normal number is drawn even where it is not used, because a seed must always give the same replicates.
            double normal = random.NextNormal();
            double? sigma = Model.Responses[observation.Response].Sigma;
            double error = sigma is { } known ? known * observation.Spread * normal : pool[random.NextIndex(pool.Length)];
            values[i] = fitted[i] + error;
        }

        return values;
    }

    private double[] QuantitiesAt(Likelihood likelihood, Probe best)
    {
        double[] sums = likelihood.SumsOfSquares(best.Values);
        return quantities.At(fit.Sample, best, Vectors.Make(sums.Length, i => Math.Sqrt(sums[i] / fit.Freedoms[i])));
    }

    // Residuals are smaller than the errors behind them, so they are centred and stretched to the estimated spread.
    private double[] ErrorsOf(int response)
    {
        var sample = fit.Sample;
        var own = Enumerable.Range(0, fitted.Length).Where(i => sample.Observations[i].Response == response);
        double[] residuals = [.. own.Select(i => sample.Values[i] - fitted[i])];
        double mean = residuals.DefaultIfEmpty().Average();
        double spread = Math.Sqrt(residuals.Sum(residual => (residual - mean) * (residual - mean)) / residuals.Length);
        return Array.ConvertAll(residuals, residual => spread > 0 ? (residual - mean) * fit.Sigmas[response] / spread : 0);
    }
}
