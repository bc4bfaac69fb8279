using MathNet.Numerics.Statistics;

namespace Salmon.Estimation.Forecasting;

/// <summary>A predictor of an ensemble member: the rows that have it, and its column and prior on those rows.</summary>
internal sealed record Input(Predicate<ReturnRow> IsKnown, Func<History, Slope?> Slope);

internal enum CovariateForm
{
    AsGiven,
    Log,
}

internal static class Inputs
{
    /// <summary>Over a smaller ratio of largest to smallest, a logarithm is nearly a straight line.</summary>
    private const double SpreadWorthALog = 4;

    /// <summary>Half as many spawners usually give well over half as many returns, partly because they are poorly counted.</summary>
    private static readonly SlopePrior SpawnersAlone = new(Mean: 0.4, Variance: 0.3);

    /// <summary>A sibling already shows most of what the spawners did.</summary>
    private static readonly SlopePrior SpawnersGivenSibling = new(Mean: 0.25, Variance: 0.2);

    private static readonly SlopePrior InProportion = new(Mean: 1, Variance: 0);

    /// <summary>
    /// Ricker's b times the mean spawners: a fished stock is usually held at about half the number that gives most
    /// recruits.
    /// </summary>
    private static readonly SlopePrior CrowdingAtMean = new(Mean: -0.5, Variance: 0.4);

    /// <summary>Below 1, since a large younger return partly means that the brood matured early.</summary>
    private static readonly SlopePrior OnSibling = new(Mean: 0.6, Variance: 0.3);

    public static Input LogSpawners { get; } = new(HasSpawners, history => SpawnersAlone.On(CentredLogs(history.Column(Spawners))));

    public static Input SpawnersBesideSibling { get; } =
        new(HasSpawners, history => SpawnersGivenSibling.On(CentredLogs(history.Column(Spawners))));

    /// <summary>With <see cref="Crowding"/>, Ricker's curve.</summary>
    public static Input ProportionalSpawners { get; } = new(HasSpawners, history => InProportion.On(CentredLogs(WithinPastRange(history))));

    public static Input Crowding { get; } = new(HasSpawners, CrowdingSlope);

    public static Input LogSibling { get; } = new(row => row.Sibling >= 0, SiblingSlope);

    /// <summary>
    /// The direction of a covariate's effect is unknown, so its slope is shrunk towards none. A year without it counts as an
    /// average one, which keeps the whole history for the level and lets members be compared on the same years.
    /// </summary>
    public static Input Covariate(Regressor term, double priorVariance, CovariateForm form = CovariateForm.AsGiven)
    {
        Slope? Standardised(History history)
        {
            double[] column = history.Column(row => form == CovariateForm.Log ? Portable.Log(term.Of(row)) : term.Of(row));
            double[] known = Array.FindAll(column[..^1], double.IsFinite);
            if (known.Length < Members.FewestYears || !Predictors.Varies(known))
                return null;

            var (mean, sd) = ArrayStatistics.MeanStandardDeviation(known);
            return new(Array.ConvertAll(column, value => double.IsFinite(value) ? (value - mean) / sd : 0), 0, priorVariance);
        }

        return new(_ => true, Standardised);
    }

    /// <summary>An abundance, such as a juvenile catch, tends to act in proportion, so it is tried as a logarithm too.</summary>
    public static CovariateForm[] FormsOf(Regressor term, History history)
    {
        double[] values = Array.FindAll(history.Column(term.Of), double.IsFinite);
        return values.Min() > 0 && values.Max() > SpreadWorthALog * values.Min()
            ? [CovariateForm.AsGiven, CovariateForm.Log]
            : [CovariateForm.AsGiven];
    }

    private static bool HasSpawners(ReturnRow row) => row.Spawners > 0;

    private static double Spawners(ReturnRow row) => row.Spawners;

    // Ricker's curve plunges beyond the largest escapement seen, where nothing is known of it.
    private static double[] WithinPastRange(History history)
    {
        double[] spawners = history.Column(Spawners);
        spawners[^1] = Math.Min(spawners[^1], history.Past.Max(Spawners));
        return spawners;
    }

    private static Slope CrowdingSlope(History history)
    {
        double mean = history.Past.Average(Spawners);
        return CrowdingAtMean.On(Array.ConvertAll(WithinPastRange(history), spawners => spawners / mean - 1));
    }

    // A year with no jacks is a poor sign, but not an infinitely poor one, so a share of their line's mean is added.
    private static Slope? SiblingSlope(History history)
    {
        if (!Array.Exists(history.Past, row => row.Sibling > 0))
            return null;

        var scales = YearlyScales.AroundMean(history, row => row.Sibling, YearlyScales.UsualShare, memory: 1);
        return OnSibling.On(CentredLogs(history.Column(row => row.Sibling + scales.At(row.Year).Offset)));
    }

    /// <summary>Changes the column in place.</summary>
    private static double[] CentredLogs(double[] column)
    {
        for (int row = 0; row < column.Length; row++)
            column[row] = Portable.Log(column[row]);

        double mean = column.Take(column.Length - 1).Average();
        for (int row = 0; row < column.Length; row++)
            column[row] -= mean;
        return column;
    }

    /// <param name="Variance">As a multiple of σ².</param>
    private readonly record struct SlopePrior(double Mean, double Variance)
    {
        public Slope On(double[] predictor) => new(predictor, Mean, Variance);
    }
}
