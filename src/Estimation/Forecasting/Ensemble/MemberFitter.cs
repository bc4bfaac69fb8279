namespace Salmon.Estimation.Forecasting;

/// <summary>Fits the ensemble's regressions to one history, all on one scale.</summary>
internal sealed class MemberFitter
{
    /// <summary>
    /// A single age is often absent or nearly so, and on a plain log scale those years would rule the fit although they
    /// matter least to the total. An offset of this share of the usual return quietens them.
    /// </summary>
    private const double OffsetShare = 0.25;

    /// <summary>The weight that a return keeps each year in that usual return, which then rests on about ten years.</summary>
    private const double OffsetMemory = 0.9;

    /// <summary>A good or bad spell at sea is half gone after a year or two.</summary>
    private const double SpellCorrelation = 0.6;

    /// <summary>The typical error of a salmon forecast on the log scale. It is worth one year, so it matters only at the start.</summary>
    private static readonly ErrorPrior UsualError = new(Sd: 0.55, Years: 1);

    // These are grids to average over, and the data weigh them: a level that is nearly fixed, slow or quick; weak or strong spells.
    private static readonly double[] DriftVariances = [0.01, 0.07, 0.4];
    private static readonly double[] SpellVariances = [0.3, 1.5];

    private static readonly LineStrength Alike = new(Variance: 0, Correlation: 0);
    private static readonly LineStrength SlightlyApart = new(Variance: 1, Correlation: 0.9);
    private static readonly LineStrength Apart = new(Variance: 3, Correlation: 0.9);
    private static readonly LineStrength TradingPlaces = new(Variance: 5, Correlation: 0.5);
    private static readonly LineStrength OneDominant = new(Variance: 30, Correlation: 0.99);

    private static readonly CoefficientDynamics[] WithoutLines = Accounts(Alike);
    private static readonly CoefficientDynamics[] OddAndEvenLines = Accounts(Alike, SlightlyApart, TradingPlaces, OneDominant);
    private static readonly CoefficientDynamics[] LongerCycles = Accounts(Alike, Apart);
    private static readonly CoefficientDynamics[] CyclicDominance = Accounts(Apart, OneDominant);

    private readonly History history;
    private readonly YearlyScales scales;
    private readonly CoefficientDynamics[] accounts;

    public MemberFitter(History history)
    {
        this.history = history;
        scales = history.IsOneAge
            ? YearlyScales.AroundMean(history, row => row.Returns, OffsetShare, OffsetMemory)
            : YearlyScales.ForReturns(history, OffsetShare);
        accounts = AccountsFor(history);
        Scale = scales.At(history.Year);
    }

    public ReturnScale Scale { get; }

    /// <summary>Null if too few years have the inputs, or one of them has never varied.</summary>
    public Vote? Fit(string member, double prior, Input[] inputs)
    {
        var known = history;
        foreach (var input in inputs)
            known = known.Where(input.IsKnown);
        if (known.Past.Length < Members.FewestYears)
            return null;

        Slope[] slopes = [.. inputs.Select(input => input.Slope(known)).OfType<Slope>()];
        if (slopes.Length == 0 && inputs.Length > 0)
            return null;

        double[] response = Array.ConvertAll(known.Past, scales.Of);
        var estimate = DriftingRegression.Predict(known, response, Loosened(slopes, response), accounts, UsualError);
        return double.IsFinite(estimate.Spread) ? new(member, prior, estimate.Location, estimate.Spread * estimate.Spread) : null;
    }

    private static CoefficientDynamics[] AccountsFor(History history)
    {
        if (history.Cycle == 1)
            return WithoutLines;
        if (history.HasTwoLines)
            return OddAndEvenLines;
        return CycleLines.Distinct(history, row => row.Returns) > 1 ? CyclicDominance : LongerCycles;
    }

    private static CoefficientDynamics[] Accounts(params LineStrength[] lines) =>
        [
            .. from drift in DriftVariances
            from spell in SpellVariances
            from line in lines
            select new CoefficientDynamics(Noise: 1, drift, spell, SpellCorrelation, line.Variance, line.Correlation),
        ];

    // A prior is a multiple of σ², so where the fit is close it would hold the slopes far tighter than was meant.
    private static Slope[] Loosened(Slope[] slopes, double[] response)
    {
        if (slopes.Length == 0 || response.Length <= slopes.Length + LinearPrediction.FewestDegreesOfFreedom)
            return slopes;
        if (LeastSquares.Predict(response, Array.ConvertAll(slopes, slope => slope.Predictor)) is not { } fit)
            return slopes;

        double usual = UsualError.Sd * UsualError.Sd;
        double variance = (fit.DegreesOfFreedom * fit.ProcessSd * fit.ProcessSd + usual) / (fit.DegreesOfFreedom + 1);
        return Array.ConvertAll(slopes, slope => slope with { PriorVariance = slope.PriorVariance * Math.Max(1, usual / variance) });
    }

    /// <summary>How far cycle lines differ, as a multiple of σ², and how much of that passes to the next generation.</summary>
    private readonly record struct LineStrength(double Variance, double Correlation);
}
