namespace Salmon.Estimation.Forecasting;

/// <summary>One account of how a regression's errors hang together over time. Variances are multiples of an unknown σ².</summary>
/// <param name="Noise">Independent from year to year.</param>
/// <param name="Drift">Added to the intercept each year, and never lost: a random walk.</param>
/// <param name="Shared">Conditions that carry over to the next year, and so to the other line.</param>
/// <param name="SharedCorrelation">From one return to the next.</param>
/// <param name="Line">The strength of each cycle line, which passes from parents to offspring.</param>
/// <param name="LineCorrelation">From one generation to the next.</param>
internal sealed record CoefficientDynamics(
    double Noise = 1,
    double Drift = 0,
    double Shared = 0,
    double SharedCorrelation = 0,
    double Line = 0,
    double LineCorrelation = 0
)
{
    /// <summary>The part of a return's variance that is new since the return before: its process error.</summary>
    public double FreshVariance(int spacing) =>
        Noise + Drift * spacing + Shared * (1 - SharedCorrelation * SharedCorrelation) + Line * (1 - LineCorrelation * LineCorrelation);
}

/// <summary>A predictor and a normal prior for its slope. The variance is a multiple of σ².</summary>
internal sealed record Slope(double[] Predictor, double PriorMean = 0, double PriorVariance = Slope.Unknown)
{
    /// <summary>A variance so large that the prior says nothing.</summary>
    public const double Unknown = 1e8;
}

/// <summary>What is assumed of the errors' size before any data: a standard deviation, worth so many years.</summary>
internal readonly record struct ErrorPrior(double Sd, int Years);
