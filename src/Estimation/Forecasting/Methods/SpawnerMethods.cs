namespace Salmon.Estimation.Forecasting;

/// <summary>Forecasts from the number of parents, or of fry released.</summary>
internal static class SpawnerMethods
{
    private const string Rows = "earlier years with spawners and returns";
    private const int RecentOnALine = 3,
        RecentYears = 5;

    public static Attempt Linear(History history)
    {
        if (double.IsNaN(history.Target.Spawners))
            return Attempt.Failed(history.WhyNotSpawners()!);

        var known = history.Where(row => row.Spawners >= 0);
        return RegressionMethods.Fit(
            known,
            ReturnScale.Natural,
            [("spawners", known.Column(row => row.Spawners))],
            Errors.Independent,
            Rows
        );
    }

    public static Attempt Rate(History history)
    {
        if (history.WhyNotSpawners() is { } reason)
            return Attempt.Failed(reason);

        var scale = ReturnScale.LogFor(history);
        var past = history.Where(row => row.Spawners > 0).Past;
        var survivals = Array.ConvertAll(past, row => scale.From(row.Returns) - Portable.Log(row.Spawners));
        var byLine = history.HasTwoLines;
        double RecentSurvival(int year) =>
            Enumerable
                .Range(0, past.Length)
                .Where(row => past[row].Year < year && (!byLine || (year - past[row].Year) % 2 == 0))
                .TakeLast(byLine ? RecentOnALine : RecentYears)
                .Select(row => survivals[row])
                .DefaultIfEmpty(double.NaN)
                .Average();

        var survival = RecentSurvival(history.Year);
        if (double.IsNaN(survival))
            return Attempt.Failed($"no earlier year{(byLine ? " of this line" : "")} has both spawners and returns");

        var errors = past.Select((row, index) => survivals[index] - RecentSurvival(row.Year)).Where(double.IsFinite);
        return NaiveMethods.WithBandFrom([.. errors], scale, Portable.Log(history.Target.Spawners) + survival);
    }

    public static Attempt Ricker(History history, IReadOnlyList<Regressor> covariates, Errors errors)
    {
        if ((history.WhyNotSpawners() ?? history.WhyNot(covariates)) is { } reason)
            return Attempt.Failed(reason);

        var known = history.Where(row => row.Spawners > 0).WithKnown(covariates);
        return RegressionMethods.Fit(
            known,
            ReturnScale.LogFor(history),
            [("spawners", known.Column(row => row.Spawners)), .. RegressionMethods.Columns(known, covariates)],
            errors,
            Rows,
            offset: row => Portable.Log(row.Spawners)
        );
    }

    public static Attempt KalmanLast(History history, IReadOnlyList<Regressor> covariates)
    {
        var (kalman, last) = (Ricker(history, covariates, Errors.DriftingIntercept), NaiveMethods.Last(history));
        if (kalman.Prediction is not { } first)
            return kalman;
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
}
