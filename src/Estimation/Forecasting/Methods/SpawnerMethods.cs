namespace Salmon.Estimation.Forecasting;

/// <summary>Forecasts from the number of parents, or of fry released.</summary>
internal static class SpawnerMethods
{
    /// <summary>The years before the parents' whose spawners crowd a brood in Larkin's model.</summary>
    public const int LarkinLags = 3;

    private const string Rows = "earlier years with spawners and returns";

    // The survivals that rate averages: three generations of a line, or five years where there are no lines.
    private const int RecentOnALine = 3;
    private const int RecentYears = 5;

    public static Attempt Linear(History history)
    {
        if (double.IsNaN(history.Target.Spawners))
            return Attempt.Failed(history.WhyNotSpawners()!);

        var known = history.Where(row => row.Spawners >= 0);
        return RegressionMethods.Fit(known, YearlyScales.Natural, [SpawnersOf(known)], Errors.Independent, Rows);
    }

    public static Attempt Rate(History history)
    {
        if (history.WhyNotSpawners() is { } reason)
            return Attempt.Failed(reason);

        var scales = YearlyScales.ForReturns(history);
        var known = history.Where(row => row.Spawners > 0);
        double[] survivals = Array.ConvertAll(known.Past, row => scales.Of(row) - Portable.Log(row.Spawners));
        double survival = RecentSurvival(known, survivals, history.Year);
        if (double.IsNaN(survival))
            return Attempt.Failed($"no earlier year{(history.HasTwoLines ? " of this line" : "")} has both spawners and returns");

        var errors = known.Past.Select((row, index) => survivals[index] - RecentSurvival(known, survivals, row.Year));
        double location = Portable.Log(history.Target.Spawners) + survival;
        return NaiveMethods.WithBandFrom([.. errors.Where(double.IsFinite)], scales.At(history.Year), location);
    }

    /// <summary>Ricker (1954): ln(R/S) falls in a straight line with S.</summary>
    public static Attempt Ricker(History history, IReadOnlyList<Regressor> covariates, Errors errors)
    {
        if ((history.WhyNotSpawners() ?? history.WhyNot(covariates)) is { } reason)
            return Attempt.Failed(reason);

        var known = history.Where(row => row.Spawners > 0).WithKnown(covariates);
        NamedPredictor[] predictors = [SpawnersOf(known), .. RegressionMethods.Columns(known, covariates)];
        return RegressionMethods.Fit(known, YearlyScales.ForReturns(history), predictors, errors, Rows, LogSpawners);
    }

    /// <summary>Larkin (1971): Ricker's line, with a slope for the spawners of each of the three years before as well.</summary>
    public static Attempt Larkin(History history, IReadOnlyList<Regressor> covariates)
    {
        if ((history.WhyNotSpawners() ?? history.WhyNot(covariates)) is { } reason)
            return Attempt.Failed(reason);

        int missing = Array.FindIndex(history.Target.EarlierSpawners, double.IsNaN);
        if (missing >= 0)
            return Attempt.Failed($"it needs the spawners of the row for {history.Year - history.YearsToReturn - missing - 1} too");

        var known = history.Where(row => row.Spawners > 0 && !Array.Exists(row.EarlierSpawners, double.IsNaN)).WithKnown(covariates);
        NamedPredictor Earlier(int back) => new($"spawners at lag {back + 1}", known.Column(row => row.EarlierSpawners[back]));
        NamedPredictor[] predictors =
        [
            SpawnersOf(known),
            .. Enumerable.Range(0, LarkinLags).Select(Earlier),
            .. RegressionMethods.Columns(known, covariates),
        ];
        string rows = "earlier years with returns and four years of spawners";
        return RegressionMethods.Fit(known, YearlyScales.ForReturns(history), predictors, Errors.Independent, rows, LogSpawners);
    }

    public static Attempt KalmanLast(History history, IReadOnlyList<Regressor> covariates)
    {
        var kalman = Ricker(history, covariates, Errors.DriftingIntercept);
        if (kalman.Prediction is not { } first)
            return kalman;

        var last = NaiveMethods.Last(history);
        if (last.Prediction is not { } second)
            return last;

        // The two err mostly in the same direction, so averaging them is not taken to narrow the band.
        return new Prediction(
            first.Scale,
            (first.Location + second.Location) / 2,
            (first.Spread + second.Spread) / 2,
            Math.Min(first.DegreesOfFreedom, second.DegreesOfFreedom),
            (first.ProcessSd + second.ProcessSd) / 2
        );
    }

    private static NamedPredictor SpawnersOf(History history) => new("spawners", history.Column(row => row.Spawners));

    private static double LogSpawners(ReturnRow row) => Portable.Log(row.Spawners);

    /// <summary>The mean of the latest survivals that a forecast of the year could use; NaN if there are none.</summary>
    private static double RecentSurvival(History history, double[] survivals, int year)
    {
        int wanted = history.HasTwoLines ? RecentOnALine : RecentYears;
        double sum = 0;
        int count = 0;
        for (int row = survivals.Length - 1; row >= 0 && count < wanted; row--)
        {
            int yearsBack = year - history.Past[row].Year;
            if (yearsBack >= history.Ahead && (!history.HasTwoLines || yearsBack % 2 == 0))
            {
                sum += survivals[row];
                count++;
            }
        }

        return sum / count;
    }
}
