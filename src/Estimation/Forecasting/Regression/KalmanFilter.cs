using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Forecasting;

/// <summary>
/// The filter behind <see cref="DriftingRegression"/>. Its state is the intercept, the shared conditions, the lines and the slopes.
/// Each decays by itself, so plain arrays do in a few multiplications what general matrices would do in many.
/// </summary>
/// <param name="spacing">Years between returns.</param>
internal sealed class KalmanFilter(Slope[] slopes, int cycle, int spacing)
{
    private const int Intercept = 0;
    private const int Shared = 1;
    private const int FirstLine = 2;

    private readonly double[] mean = new double[FirstLine + cycle + slopes.Length];
    private readonly double[] design = new double[FirstLine + cycle + slopes.Length];
    private readonly double[] gain = new double[FirstLine + cycle + slopes.Length];
    private readonly double[] decay = new double[FirstLine + cycle + slopes.Length];
    private readonly double[] covariance = new double[(FirstLine + cycle + slopes.Length) * (FirstLine + cycle + slopes.Length)];

    private CoefficientDynamics dynamics = null!;
    private int lines;
    private int size;
    private double lineDecay;

    /// <summary>Forgets all, and starts from the prior of these dynamics.</summary>
    public void Start(CoefficientDynamics account)
    {
        dynamics = account;
        lines = dynamics.Line > 0 ? cycle : 0;
        lineDecay = Portable.Pow(dynamics.LineCorrelation, (double)spacing / cycle);
        size = FirstLine + lines + slopes.Length;
        Array.Clear(mean);
        Array.Clear(covariance);
        Array.Fill(decay, 1);

        Variance(Intercept) = Slope.Unknown;
        Variance(Shared) = dynamics.Shared;
        for (int line = 0; line < lines; line++)
            Variance(FirstLine + line) = dynamics.Line;
        for (int slope = 0; slope < slopes.Length; slope++)
        {
            mean[FirstLine + lines + slope] = slopes[slope].PriorMean;
            Variance(FirstLine + lines + slope) = slopes[slope].PriorVariance;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance(int years)
    {
        int steps = years / spacing;
        double shared = steps == 1 ? dynamics.SharedCorrelation : Portable.Pow(dynamics.SharedCorrelation, steps);
        double line = steps == 1 ? lineDecay : Portable.Pow(lineDecay, steps);
        decay[Shared] = shared;
        for (int i = 0; i < lines; i++)
            decay[FirstLine + i] = line;
        for (int i = 0; i < size; i++)
        {
            mean[i] *= decay[i];
            var row = covariance.AsSpan(i * size, size);
            for (int j = 0; j < row.Length; j++)
                row[j] *= decay[i] * decay[j];
        }

        Variance(Intercept) += dynamics.Drift * years;
        Variance(Shared) += dynamics.Shared * (1 - shared * shared);
        for (int i = 0; i < lines; i++)
            Variance(FirstLine + i) += dynamics.Line * (1 - line * line);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Mean, double Variance) Predict(int year, int row)
    {
        design[Intercept] = 1;
        design[Shared] = 1;
        for (int line = 0; line < lines; line++)
            design[FirstLine + line] = 0;
        if (lines > 0)
            design[FirstLine + CycleLines.Of(year, lines)] = 1;
        for (int slope = 0; slope < slopes.Length; slope++)
            design[FirstLine + lines + slope] = slopes[slope].Predictor[row];

        double predicted = 0;
        double variance = dynamics.Noise;
        for (int i = 0; i < size; i++)
        {
            var covariances = covariance.AsSpan(i * size, size);
            double sum = 0;
            for (int j = 0; j < covariances.Length; j++)
                sum += covariances[j] * design[j];
            gain[i] = sum;
            predicted += design[i] * mean[i];
            variance += design[i] * sum;
        }

        return (predicted, variance);
    }

    /// <summary>Learns from the error of the latest <see cref="Predict"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(double error, double variance)
    {
        double precision = 1 / variance;
        for (int i = 0; i < size; i++)
        {
            mean[i] += gain[i] * error * precision;
            var row = covariance.AsSpan(i * size, size);
            for (int j = 0; j < row.Length; j++)
                row[j] -= gain[i] * gain[j] * precision;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double Variance(int state) => ref covariance[state * size + state];
}
