namespace Salmon.Estimation.Forecasting;

/// <summary>A way to forecast one series from its own history.</summary>
internal sealed class ForecastMethod(string name, Func<History, Attempt> forecast)
{
    public string Name => name;

    public bool NeedsSibling { get; private init; }

    /// <summary>Whether its total is by definition the sum of its ages, which the median of a sum of skewed draws is not.</summary>
    public bool AddsUp { get; private init; }

    /// <summary>With a shorter generation than this, it is run only if the job names it.</summary>
    public int LeastUsualCycle { get; private init; }

    public Attempt Forecast(History history) => history.WhyNothing() is { } reason ? Attempt.Failed(reason) : forecast(history);

    public static ForecastMethod[] FromReturns() => [new("last", NaiveMethods.Last) { AddsUp = true }, new("mean", NaiveMethods.Mean)];

    public static ForecastMethod[] FromSpawners(IReadOnlyList<Regressor> covariates) =>
        [
            new("linear", SpawnerMethods.Linear),
            new("rate", SpawnerMethods.Rate),
            new("ricker", history => SpawnerMethods.Ricker(history, covariates, Errors.Independent)),
            new("ricker-ar1", history => SpawnerMethods.Ricker(history, covariates, Errors.Autocorrelated)),
            new("ricker-kalman", history => SpawnerMethods.Ricker(history, covariates, Errors.DriftingIntercept)),
            new("kalman-last", history => SpawnerMethods.KalmanLast(history, covariates)),
            new("larkin", history => SpawnerMethods.Larkin(history, covariates)) { LeastUsualCycle = 3 },
        ];

    public static ForecastMethod[] FromSiblings(IReadOnlyList<Regressor> covariates) =>
        [
            new("sibling", history => RegressionMethods.Sibling(history, covariates, Errors.Independent)) { NeedsSibling = true },
            new("sibling-kalman", history => RegressionMethods.Sibling(history, covariates, Errors.DriftingIntercept))
            {
                NeedsSibling = true,
            },
        ];

    public static ForecastMethod From(NamedRegression regression) =>
        new(regression.Name, history => RegressionMethods.OnTerms(history, regression.Terms));
}

/// <summary>ln(returns) on the terms.</summary>
internal sealed record NamedRegression(string Name, IReadOnlyList<Regressor> Terms);
