namespace Salmon.Estimation.Forecasting;

/// <summary>
/// Simple forecasts that go wrong in other years than the drifting regressions do, which is what makes them worth averaging in.
/// Most work in fish and not in logarithms, so one failed year does not drag them down. Each is NaN if it has too little to go on.
/// </summary>
internal static class RulesOfThumb
{
    private const int FewestYears = 8;
    private const double MemoryOfAReturn = 0.8,
        YearlyMemoryOfARatio = 0.85;

    /// <summary>A weighted mean of the returns, on the same line if odd and even years are apart.</summary>
    public static double RecentAverage(History history)
    {
        var line = history.Past.Where(row => !history.HasTwoLines || (history.Year - row.Year) % 2 == 0).Reverse().ToArray();
        double[] weights = [.. line.Select((_, back) => Portable.Pow(MemoryOfAReturn, back))];
        return line.Select((row, back) => weights[back] * row.Returns).Sum() / weights.Sum();
    }

    /// <summary>The predictor times the recent returns for each unit of it.</summary>
    public static double RecentRatio(History history, Func<ReturnRow, double> predictor)
    {
        var past = history.Where(row => predictor(row) >= 0).Past;
        double Recent(Func<ReturnRow, double> value) =>
            past.Sum(row => Portable.Pow(YearlyMemoryOfARatio, past[^1].Year - row.Year) * value(row));
        return past.Length < FewestYears ? double.NaN : predictor(history.Target) * Recent(row => row.Returns) / Recent(predictor);
    }

    /// <summary>Ricker's curve through the whole history, with no drift.</summary>
    public static double SteadyRicker(History history) =>
        history.Past.Count(row => row.Spawners > 0) < FewestYears
            ? double.NaN
            : SpawnerMethods.Ricker(history, [], Errors.Independent).Prediction?.Median() ?? double.NaN;
}
