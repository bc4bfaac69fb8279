namespace Salmon.Estimation.Forecasting;

/// <summary>Fits the ensemble's members to one history, all on one scale.</summary>
internal sealed class MemberFitter(History history)
{
    private const double OffsetShareOfRecent = 0.25,
        YearlyMemory = 0.9;
    private static readonly ErrorPrior UsualError = new(Sd: 0.55, Years: 1);

    private static readonly CoefficientDynamics[] WithoutLines =
    [
        .. from drift in new[] { 0.01, 0.07, 0.4 }
        from shared in new[] { 0.3, 1.5 }
        select new CoefficientDynamics(Drift: drift, Shared: shared, SharedCorrelation: 0.6),
    ];

    // From lines that hardly differ, through lines that trade places, to one that is always dominant.
    private static readonly CoefficientDynamics[] OddAndEvenLines = WithLines((0, 0), (0.3, 0.9), (1, 0.5), (1, 0.9), (5, 0.5), (5, 0.9), (30, 0.99));
    private static readonly CoefficientDynamics[] LongerCycles = WithLines((0, 0), (3, 0.9));

    /// <summary>
    /// A single age is often absent or nearly so, and on a plain log scale those years would rule the fit although they
    /// matter least to the total. An offset quietens them.
    /// </summary>
    public ReturnScale Scale { get; } =
        history.IsOneAge || history.Past.Any(row => row.Returns == 0)
            ? new(IsLog: true, OffsetShareOfRecent * RecentMean(history), NeverZero: history.Past.All(row => row.Returns > 0))
            : ReturnScale.Log;

    /// <summary>Null if too few years have the inputs, or one of them has never varied.</summary>
    public Vote? Fit(string member, double prior, Input[] inputs)
    {
        var known = history.Where(row => inputs.All(input => input.IsKnown(row)));
        if (known.Past.Length < Members.FewestYears)
            return null;

        var slopes = inputs.Select(input => input.Slope(known)).OfType<Slope>().ToArray();
        if (slopes.Length == 0 && inputs.Length > 0)
            return null;

        var accounts =
            history.Cycle == 1 ? WithoutLines
            : history.HasTwoLines ? OddAndEvenLines
            : LongerCycles;
        var response = Array.ConvertAll(known.Past, row => Scale.From(row.Returns));
        var estimate = DriftingRegression.Predict(known, response, Loosened(slopes, response), accounts, UsualError);
        return double.IsFinite(estimate.Spread) ? new(member, prior, estimate.Location, estimate.Spread * estimate.Spread) : null;
    }

    // A prior is a multiple of σ², so where the fit is close it would hold the slopes far tighter than was meant.
    private static Slope[] Loosened(Slope[] slopes, double[] response)
    {
        if (slopes.Length == 0 || response.Length <= slopes.Length + LinearPrediction.FewestDegreesOfFreedom)
            return slopes;
        if (LeastSquares.Predict(response, Array.ConvertAll(slopes, slope => slope.Predictor)) is not { } fit)
            return slopes;

        var usual = UsualError.Sd * UsualError.Sd;
        var variance = (fit.DegreesOfFreedom * fit.ProcessSd * fit.ProcessSd + usual) / (fit.DegreesOfFreedom + 1);
        return Array.ConvertAll(slopes, slope => slope with { PriorVariance = slope.PriorVariance * Math.Max(1, usual / variance) });
    }

    private static CoefficientDynamics[] WithLines(params (double Variance, double Correlation)[] lines) =>
        [.. from plain in WithoutLines from line in lines select plain with { Line = line.Variance, LineCorrelation = line.Correlation }];

    private static double RecentMean(History history)
    {
        double Weight(ReturnRow row) => Portable.Pow(YearlyMemory, history.Past[^1].Year - row.Year);
        return history.Past.Sum(row => Weight(row) * row.Returns) / history.Past.Sum(Weight);
    }
}
