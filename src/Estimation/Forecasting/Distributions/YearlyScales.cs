namespace Salmon.Estimation.Forecasting;

/// <summary>
/// A <see cref="ReturnScale"/> for each year of a history. Zero has no logarithm, so an offset is added first. One offset
/// cannot suit both a line of hundreds and a line of millions, or a stock before and after its collapse, so each year has its own.
/// </summary>
internal sealed class YearlyScales
{
    /// <summary>A zero then counts as a twentyfold fall: a very bad year, but not one that rules the fit.</summary>
    public const double UsualShare = 0.05;

    /// <summary>The weight of a return for each year that it lies away, so that a level rests on about five years each side.</summary>
    private const double NearbyWeight = 0.8;

    private readonly ReturnScale plain;
    private readonly Func<int, double>? offsetOf;

    private YearlyScales(ReturnScale plain, Func<int, double>? offsetOf = null)
    {
        this.plain = plain;
        this.offsetOf = offsetOf;
    }

    public static YearlyScales Natural { get; } = new(ReturnScale.Natural);

    public static YearlyScales Log { get; } = new(ReturnScale.Log);

    public static YearlyScales ForReturns(History history, double share = UsualShare) => For(history, row => row.Returns, share);

    /// <summary>The plain logarithm unless a value is 0. Then the offset is a share of the geometric mean of nearby years.</summary>
    public static YearlyScales For(History history, Func<ReturnRow, double> value, double share = UsualShare)
    {
        if (value(history.Target) != 0 && !Array.Exists(history.Past, row => value(row) == 0))
            return Log;

        int first = history.Past is [var earliest, ..] ? earliest.Year : history.Year;
        double[] logs = new double[history.Year - first + 1];
        double[] weights = new double[logs.Length];
        foreach (var row in history.Past.Append(history.Target).Where(row => value(row) > 0))
        {
            logs[row.Year - first] = Portable.Log(value(row));
            weights[row.Year - first] = 1;
        }

        int step = CycleLines.Distinct(history, value);
        double[] levels = Smoothed(logs, step);
        double[] totalWeights = Smoothed(weights, step);
        for (int year = 0; year < levels.Length; year++)
            levels[year] = Portable.Exp(levels[year] / totalWeights[year]);
        FillEmptyLines(levels);
        return new(ReturnScale.Log, year => share * levels[year - first]);
    }

    /// <summary>Always an offset: a share of the past mean, of the year's own line if the lines differ much.</summary>
    /// <param name="memory">The weight that a value keeps from one year to the next.</param>
    public static YearlyScales AroundMean(History history, Func<ReturnRow, double> value, double share, double memory)
    {
        int lines = CycleLines.Distinct(history, value);
        double[] means = new double[lines];
        double[] weights = new double[lines];
        foreach (var row in history.Past)
        {
            double weight = Portable.Pow(memory, history.Past[^1].Year - row.Year);
            means[CycleLines.Of(row.Year, lines)] += weight * value(row);
            weights[CycleLines.Of(row.Year, lines)] += weight;
        }

        for (int line = 0; line < lines; line++)
            means[line] /= weights[line];
        FillEmptyLines(means);
        var scale = ReturnScale.Log with { NeverZero = Array.TrueForAll(history.Past, row => value(row) > 0) };
        return new(scale, year => share * means[CycleLines.Of(year, lines)]);
    }

    public ReturnScale At(int year) => offsetOf is null ? plain : plain with { Offset = offsetOf(year) };

    public double Of(ReturnRow row) => At(row.Year).From(row.Returns);

    /// <summary>For each place, the sum of the values a whole number of steps away, each weighted by its distance.</summary>
    private static double[] Smoothed(double[] values, int step)
    {
        double decay = Portable.Pow(NearbyWeight, step);
        double[] sums = [.. values];
        for (int i = step; i < sums.Length; i++)
            sums[i] += decay * sums[i - step];

        double[] later = new double[values.Length];
        for (int i = sums.Length - 1 - step; i >= 0; i--)
        {
            later[i] = decay * (values[i + step] + later[i + step]);
            sums[i] += later[i];
        }

        return sums;
    }

    // A line that has never had fish is at most as large as the weakest that has.
    private static void FillEmptyLines(double[] levels)
    {
        double weakest = levels.Where(level => level > 0).DefaultIfEmpty(1).Min();
        for (int i = 0; i < levels.Length; i++)
            levels[i] = levels[i] > 0 ? levels[i] : weakest;
    }
}
