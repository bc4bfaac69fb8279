using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Forecasting;

/// <summary>A forecast given by its quantiles at evenly spaced normal scores, with straight lines between them.</summary>
/// <param name="Correction">What the bias correction would multiply every quantile by.</param>
/// <param name="Multiplier">1, or that correction.</param>
internal sealed record QuantileCurve(double[] Returns, double Correction = 1, double Multiplier = 1) : IBandedForecast
{
    private const double Step = 0.1;

    /// <summary>Out to a score of 3.6, or one draw in 6,000, which is as far as the draws of a total reach.</summary>
    private const int StepsEachSide = 36;

    private static readonly double[] Scores = [.. Enumerable.Range(-StepsEachSide, 2 * StepsEachSide + 1).Select(step => step * Step)];
    private static readonly double[] Levels = Array.ConvertAll(Scores, score => score == 0 ? 0.5 : Special.NormalCdf(score));
    private static readonly double ScoreOfQ90 = Special.NormalQuantile(0.9);

    public static QuantileCurve Of(IBandedForecast forecast) => new(Array.ConvertAll(Scores, forecast.AtScore));

    public static QuantileCurve OfSorted(ReadOnlySpan<double> draws)
    {
        double[] returns = new double[Levels.Length];
        for (int point = 0; point < returns.Length; point++)
            returns[point] = OrderStatistics.QuantileOfSorted(draws, Levels[point]);
        return new(returns);
    }

    public double Median() => Multiplier * Returns[StepsEachSide];

    public double Quantile(double probability) => probability == 0.5 ? Median() : AtScore(Special.NormalQuantile(probability));

    public double AtScore(double score) => Multiplier * Interpolated(score);

    public double ChanceBelow(double returns)
    {
        double sought = returns / Multiplier;
        int above = Array.FindIndex(Returns, quantile => quantile >= sought);
        if (above <= 0)
            return above == 0 ? 0 : 1;

        double share = (sought - Returns[above - 1]) / (Returns[above] - Returns[above - 1]);
        return Special.NormalCdf(Scores[above - 1] + share * Step);
    }

    // Above q90 the draws have Student's tails, whose mean is infinite. The lognormal through q50 and q90 caps them.
    public double MeanAbove(double goal)
    {
        double median = Returns[StepsEachSide];
        if (median <= 0)
            return NormalGrid.MeanAbove(goal, Interpolated);

        double logSd = Portable.Log(Interpolated(ScoreOfQ90) / median) / ScoreOfQ90;
        double Capped(double score) =>
            score > ScoreOfQ90 ? Math.Min(Interpolated(score), median * Portable.Exp(logSd * score)) : Interpolated(score);
        return NormalGrid.MeanAbove(goal, Capped);
    }

    /// <summary>Stretched on the log scale. A forecast whose median is 0 has no such scale, and stays as it is.</summary>
    public IBandedForecast Stretched(TailStretch tails)
    {
        double median = Returns[StepsEachSide];
        double Moved(double returns) => median * Portable.Exp(tails.Stretch(Portable.Log(returns / median)));
        return median > 0 ? this with { Returns = Array.ConvertAll(Returns, Moved) } : this;
    }

    public IBandedForecast BiasCorrected() => this with { Multiplier = Correction };

    public QuantileCurve Times(double factor) => this with { Returns = Array.ConvertAll(Returns, returns => factor * returns) };

    private double Interpolated(double score)
    {
        double place = Math.Clamp(score * (1 / Step) + StepsEachSide, 0, 2 * StepsEachSide);
        int below = (int)place;
        double share = place - below;
        return share == 0 ? Returns[below] : (1 - share) * Returns[below] + share * Returns[below + 1];
    }
}
