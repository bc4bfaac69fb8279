namespace Salmon.Estimation.Forecasting;

/// <summary>Widens or narrows the bands of a stock's totals by how its earlier totals fared. Years must come in order.</summary>
internal sealed class CalibratedTotals
{
    private const double PriorYears = 12;
    private const int Points = 50;

    private readonly ErrorSizes errors = new();

    /// <param name="observed">Learnt from only after the forecast is made.</param>
    public IReturnDistribution Next(IReturnDistribution total, double? observed)
    {
        var median = total.Quantile(0.5);
        if (median <= 0)
            return total;

        // The ages are each calibrated already, so the total's few errors are a correction and not the main evidence.
        var calibrated = new Stretched(total, median, errors.Mean(1, PriorYears));
        double Distance(double returns) => Math.Abs(Portable.Log(Math.Max(returns / median, 0.01)));
        var claimed = Enumerable.Range(0, Points).Average(point => Distance(total.Quantile((point + 0.5) / Points)));
        if (observed is { } returns && claimed > 0)
            errors.AddYear([Distance(returns) / claimed]);
        return calibrated;
    }

    private sealed class Stretched(IReturnDistribution inner, double median, double power) : IReturnDistribution
    {
        public double Mean() => inner.Mean();

        public double Quantile(double probability) => median * Portable.Pow(inner.Quantile(probability) / median, power);

        public double ChanceBelow(double returns) => returns > 0 ? inner.ChanceBelow(median * Portable.Pow(returns / median, 1 / power)) : 0;
    }
}
