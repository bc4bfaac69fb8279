namespace Salmon.Estimation.Forecasting;

/// <summary>An uncalibrated forecast, and the return that followed.</summary>
internal readonly record struct PastForecast(int Year, IBandedForecast Forecast, double Observed);

/// <summary>The tails that were learnt by the end of each year.</summary>
internal sealed record LearntTails(int Ahead, int[] Years, double[] Lower, double[] Upper)
{
    /// <summary>The tails to give a forecast of this year.</summary>
    public TailStretch For(int year)
    {
        int latest = Array.FindLastIndex(Years, learnt => learnt <= year - Ahead);
        return latest < 0 ? TailStretch.Unchanged : new(Lower[latest], Upper[latest]);
    }
}

/// <summary>
/// Calibrates each side of a band apart. After a year in which more than a tenth of the returns fell under q10, the lower
/// side grows, and after any other year it shrinks; likewise above q90. The misses on each side thus tend to one in ten,
/// whatever the errors are like. This is quantile tracking (Angelopoulos, Candès and Tibshirani 2023, "Conformal PID
/// control for time series prediction"). The median is never moved.
/// </summary>
internal static class TailTracker
{
    private const double TailShare = 0.1;

    /// <summary>A year of n forecasts has a step of n / (n + this): a fifth for a lone stock, whose one miss may be chance.</summary>
    private const double ForecastsForHalfAStep = 4;

    // No run of luck should close a side of the band, nor one run of misses make it useless.
    private const double Narrowest = 0.25;
    private const double Widest = 3;

    // The edge of a total comes from draws, and varies by about 1% with the seed. A return within this share of it counts as
    // part of a miss, or else the seed would decide a whole step.
    private const double BlurOfADrawnEdge = 0.03;

    /// <param name="pool">The forecasts of all the stocks that share a calibration.</param>
    public static LearntTails Learn(IEnumerable<PastForecast> pool, int ahead)
    {
        var byYear = pool.GroupBy(past => past.Year).OrderBy(year => year.Key).ToArray();
        var learnt = new LearntTails(
            ahead,
            Array.ConvertAll(byYear, year => year.Key),
            new double[byYear.Length],
            new double[byYear.Length]
        );
        var latest = TailStretch.Unchanged;
        foreach (var (index, year) in byYear.Index())
        {
            var issued = learnt.For(year.Key);
            var lower = new Misses();
            var upper = new Misses();
            foreach (var (_, forecast, observed) in year)
            {
                var band = forecast.Stretched(issued);
                double low = band.Quantile(TailShare);
                double high = band.Quantile(1 - TailShare);
                double blur = forecast is QuantileCurve ? BlurOfADrawnEdge : 0;

                // No return can fall under 0, so a band that reaches 0 has not been tested on that side.
                if (low > 0)
                    lower.Add(Miss(low - observed, blur * low));
                if (band.Quantile(0.5) > 0)
                    upper.Add(Miss(observed - high, blur * high));
            }

            latest = new(Moved(latest.Lower, lower, ahead), Moved(latest.Upper, upper, ahead));
            learnt.Lower[index] = latest.Lower;
            learnt.Upper[index] = latest.Upper;
        }

        return learnt;
    }

    private static double Miss(double excess, double blur)
    {
        double whole = excess > 0 ? 1 : 0;
        return Math.Abs(excess) < blur ? (1 + (excess / blur)) / 2 : whole;
    }

    // Forecasts made several years ahead overlap, so their misses come in runs, and a full step would overshoot.
    private static double Moved(double stretch, Misses misses, int ahead)
    {
        double step = (misses.Count - TailShare * misses.Tests) / (misses.Tests + ForecastsForHalfAStep);
        return Math.Clamp(stretch + step / Math.Sqrt(ahead), Narrowest, Widest);
    }

    private sealed class Misses
    {
        public int Tests { get; private set; }

        public double Count { get; private set; }

        public void Add(double miss)
        {
            Tests++;
            Count += miss;
        }
    }
}
