namespace Salmon.Estimation.Forecasting;

/// <summary>
/// Simple forecasts that go wrong in other years than the drifting regressions do, which is what makes them worth averaging in.
/// Two work in fish and not in logarithms, so one failed year does not drag them down. Each is NaN if it has too little to go on.
/// </summary>
internal static class RulesOfThumb
{
    /// <summary>The weight that a return keeps with each later one, so that the average rests on about five.</summary>
    private const double MemoryOfAReturn = 0.8;

    /// <summary>Productivity changes more slowly than abundance, so a ratio rests on about seven years.</summary>
    private const double YearlyMemoryOfARatio = 0.85;

    /// <summary>A rule on spawners has no prior to steady it, so it waits until it has about that many years.</summary>
    private const int FewestYearsOfSpawners = 8;

    /// <summary>A weighted mean of the returns, on the same line if the lines are apart.</summary>
    public static double RecentAverage(History history)
    {
        bool keepsToLine = CycleLines.Distinct(history, row => row.Returns) > 1;
        double sum = 0;
        double weight = 0;
        foreach (var row in history.Past)
        {
            if (!keepsToLine || history.IsOnTargetLine(row))
            {
                sum = MemoryOfAReturn * sum + row.Returns;
                weight = MemoryOfAReturn * weight + 1;
            }
        }

        return sum / weight;
    }

    /// <summary>The spawners times the recent returns for each of them.</summary>
    public static double ReturnsPerSpawner(History history)
    {
        var past = history.Where(row => row.Spawners >= 0).Past;
        if (past.Length < FewestYearsOfSpawners)
            return double.NaN;

        double returns = 0;
        double spawners = 0;
        foreach (var row in past)
        {
            double weight = Portable.Pow(YearlyMemoryOfARatio, past[^1].Year - row.Year);
            returns += weight * row.Returns;
            spawners += weight * row.Spawners;
        }

        return history.Target.Spawners * returns / spawners;
    }

    /// <summary>Ricker's curve through the whole history, with no drift.</summary>
    public static double SteadyRicker(History history) =>
        history.Past.Count(row => row.Spawners > 0) < FewestYearsOfSpawners
            ? double.NaN
            : SpawnerMethods.Ricker(history, [], Errors.Independent).Prediction?.Median() ?? double.NaN;
}
