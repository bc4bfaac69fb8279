using MathNet.Numerics.Statistics;

namespace Salmon.Estimation.Forecasting;

/// <summary>A predictor of an ensemble member: the rows that have it, and its column and prior on those rows.</summary>
internal sealed record Input(Func<ReturnRow, bool> IsKnown, Func<History, Slope?> Slope);

internal enum CovariateForm
{
    AsGiven,
    Log,
}

internal static class Inputs
{
    private const double SpreadWorthALog = 4;

    // As a share of the sibling's mean. A year with no jacks is a poor sign, but not an infinitely poor one.
    private const double SiblingOffset = 0.05;

    /// <summary>Half as many spawners usually give well over half as many returns, partly because they are poorly counted.</summary>
    public static Input LogSpawners { get; } = OnLogSpawners(priorMean: 0.4, priorVariance: 0.3);

    public static Input SpawnersBesideSibling { get; } = OnLogSpawners(priorMean: 0.25, priorVariance: 0.2);

    /// <summary>With <see cref="Crowding"/>, Ricker's curve.</summary>
    public static Input ProportionalSpawners { get; } = OnLogSpawners(priorMean: 1, priorVariance: 0, withinPastRange: true);

    public static Input Crowding { get; } =
        new(
            row => row.Spawners > 0,
            history =>
            {
                var (mean, most) = (history.Past.Average(row => row.Spawners), history.Past.Max(row => row.Spawners));
                return new(history.Column(row => Math.Min(row.Spawners, most) / mean - 1), PriorMean: -0.5, PriorVariance: 0.4);
            }
        );

    public static Input LogSibling { get; } =
        new(
            row => row.Sibling >= 0,
            history =>
            {
                var mean = history.Past.Average(row => row.Sibling);
                var column = history.Column(row => Portable.Log(row.Sibling + SiblingOffset * mean));
                return mean > 0 ? new(Centred(column), PriorMean: 0.6, PriorVariance: 0.3) : null;
            }
        );

    /// <summary>
    /// The direction of a covariate's effect is unknown, so its slope is shrunk towards none. A year without it counts as an
    /// average one, which keeps the whole history for the level and lets members be compared on the same years.
    /// </summary>
    public static Input Covariate(Regressor term, double priorVariance, CovariateForm form = CovariateForm.AsGiven) =>
        new(
            _ => true,
            history =>
            {
                double[] column = history.Column(row => form == CovariateForm.Log ? Portable.Log(term.Of(row)) : term.Of(row));
                double[] known = [.. column[..^1].Where(double.IsFinite)];
                var (mean, sd) = ArrayStatistics.MeanStandardDeviation(known);
                return known.Length >= Members.FewestYears && known.Min() < known.Max()
                    ? new(Array.ConvertAll(column, value => double.IsFinite(value) ? (value - mean) / sd : 0), 0, priorVariance)
                    : null;
            }
        );

    /// <summary>An abundance, such as a juvenile catch, tends to act in proportion, so it is tried as a logarithm too.</summary>
    public static CovariateForm[] FormsOf(Regressor term, History history)
    {
        var values = history.Column(term.Of).Where(double.IsFinite).ToArray();
        return values.Min() > 0 && values.Max() > SpreadWorthALog * values.Min()
            ? [CovariateForm.AsGiven, CovariateForm.Log]
            : [CovariateForm.AsGiven];
    }

    // Ricker's curve plunges beyond the largest escapement seen, where nothing is known of it.
    private static Input OnLogSpawners(double priorMean, double priorVariance, bool withinPastRange = false) =>
        new(
            row => row.Spawners > 0,
            history =>
            {
                var most = withinPastRange ? history.Past.Max(row => row.Spawners) : double.PositiveInfinity;
                return new(Centred(history.Column(row => Portable.Log(Math.Min(row.Spawners, most)))), priorMean, priorVariance);
            }
        );

    private static double[] Centred(double[] column)
    {
        var mean = column[..^1].Average();
        return Array.ConvertAll(column, value => value - mean);
    }
}
