using Salmon.Estimation.Summaries;

namespace Salmon.Estimation.Forecasting;

/// <summary>The skill of one method over some backtest forecasts. docs/forecasting.md defines each score.</summary>
/// <param name="Zeros">Observed returns of 0, which have no percentage or log error and are left out of those scores.</param>
/// <param name="MedianError">The typical miss, as a share of the return. MAPE is ruled by the few years with a very small return.</param>
internal sealed record Scores(
    int Count,
    int Zeros,
    double? Mape,
    double Mae,
    double Rmse,
    double? Mase,
    double? CrpsLog,
    double Coverage80,
    double Coverage95,
    double? ErrorVsLast,
    double? MedianError
)
{
    public static Scores Of(IReadOnlyList<Outcome> outcomes)
    {
        static double Error(Outcome outcome) => Math.Abs(outcome.Median - outcome.Observed);
        double[] shares = [.. outcomes.Where(outcome => outcome.Observed > 0).Select(outcome => Error(outcome) / outcome.Observed)];
        return new(
            outcomes.Count,
            outcomes.Count(outcome => outcome.Observed == 0),
            shares.Length > 0 ? 100 * shares.Average() : null,
            outcomes.Average(Error),
            Math.Sqrt(outcomes.Average(outcome => Error(outcome) * Error(outcome))),
            outcomes.Average(outcome => Error(outcome) / outcome.NaiveError),
            outcomes.Average(outcome => outcome.CrpsLog),
            outcomes.Average(outcome => outcome.Within80 ? 1.0 : 0),
            outcomes.Average(outcome => outcome.Within95 ? 1.0 : 0),
            CompareWithLast([.. outcomes.Where(outcome => outcome is { Observed: > 0, Last: > 0 })]),
            shares.Length > 0 ? OrderStatistics.Quantiles(shares, [0.5])[0] : null
        );
    }

    // A forecast of 0 has no log error, and leaving it out would flatter the method. It counts as a hundredfold miss.
    private static double? CompareWithLast(Outcome[] outcomes)
    {
        double own = outcomes.Sum(outcome => Math.Abs(Portable.Log(outcome.Median > 0 ? outcome.Median / outcome.Observed : 0.01)));
        double naive = outcomes.Sum(outcome => Math.Abs(Portable.Log(outcome.Last!.Value / outcome.Observed)));
        return naive > 0 ? own / naive : null;
    }
}
