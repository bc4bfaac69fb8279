namespace Salmon.Estimation.Forecasting;

/// <summary>
/// The filter behind <see cref="DriftingRegression"/>. Its state is the intercept, the shared conditions, the lines and the slopes.
/// Each decays by itself, so plain arrays do in a few multiplications what general matrices would do in many.
/// </summary>
internal sealed class KalmanFilter
{
    private const int Intercept = 0,
        Shared = 1,
        FirstLine = 2;

    private readonly CoefficientDynamics dynamics;
    private readonly IReadOnlyList<Slope> slopes;
    private readonly int lines,
        spacing,
        size;
    private readonly double lineDecay;
    private readonly double[] mean,
        covariance,
        design,
        gain,
        decay;

    public KalmanFilter(CoefficientDynamics dynamics, IReadOnlyList<Slope> slopes, int cycle, int spacing)
    {
        (this.dynamics, this.slopes, this.spacing) = (dynamics, slopes, spacing);
        lines = dynamics.Line > 0 ? cycle : 0;
        lineDecay = Portable.Pow(dynamics.LineCorrelation, (double)spacing / cycle);
        size = FirstLine + lines + slopes.Count;
        (mean, design, gain, decay) = (new double[size], new double[size], new double[size], new double[size]);
        covariance = new double[size * size];

        Array.Fill(decay, 1);
        Variance(Intercept) = Slope.Unknown;
        Variance(Shared) = dynamics.Shared;
        for (var line = 0; line < lines; line++)
            Variance(FirstLine + line) = dynamics.Line;
        for (var slope = 0; slope < slopes.Count; slope++)
        {
            mean[FirstLine + lines + slope] = slopes[slope].PriorMean;
            Variance(FirstLine + lines + slope) = slopes[slope].PriorVariance;
        }
    }

    public void Advance(int years)
    {
        var steps = years / spacing;
        var (shared, line) =
            steps == 1
                ? (dynamics.SharedCorrelation, lineDecay)
                : (Portable.Pow(dynamics.SharedCorrelation, steps), Portable.Pow(lineDecay, steps));
        decay[Shared] = shared;
        decay.AsSpan(FirstLine, lines).Fill(line);
        for (var i = 0; i < size; i++)
        {
            mean[i] *= decay[i];
            var row = covariance.AsSpan(i * size, size);
            for (var j = 0; j < row.Length; j++)
                row[j] *= decay[i] * decay[j];
        }

        Variance(Intercept) += dynamics.Drift * years;
        Variance(Shared) += dynamics.Shared * (1 - shared * shared);
        for (var i = 0; i < lines; i++)
            Variance(FirstLine + i) += dynamics.Line * (1 - line * line);
    }

    public (double Mean, double Variance) Predict(int year, int row)
    {
        design[Intercept] = design[Shared] = 1;
        for (var line = 0; line < lines; line++)
            design[FirstLine + line] = year % lines == line ? 1 : 0;
        for (var slope = 0; slope < slopes.Count; slope++)
            design[FirstLine + lines + slope] = slopes[slope].Predictor[row];

        var (predicted, variance) = (0.0, dynamics.Noise);
        for (var i = 0; i < size; i++)
        {
            var covariances = covariance.AsSpan(i * size, size);
            var sum = 0.0;
            for (var j = 0; j < covariances.Length; j++)
                sum += covariances[j] * design[j];
            gain[i] = sum;
            predicted += design[i] * mean[i];
            variance += design[i] * sum;
        }

        return (predicted, variance);
    }

    /// <summary>Learns from the error of the latest <see cref="Predict"/>.</summary>
    public void Update(double error, double variance)
    {
        var precision = 1 / variance;
        for (var i = 0; i < size; i++)
        {
            mean[i] += gain[i] * error * precision;
            var row = covariance.AsSpan(i * size, size);
            for (var j = 0; j < row.Length; j++)
                row[j] -= gain[i] * gain[j] * precision;
        }
    }

    private ref double Variance(int state) => ref covariance[state * size + state];
}
