using Salmon.Estimation.Numerics;
using Salmon.Estimation.Problem;

namespace Salmon.Estimation.Intervals;

/// <summary>
/// Regression's allowance for estimating the spread of its errors from the same few data (Bates and Watts, 1988, chapter 6).
/// It holds where nothing is hidden and every error is normal or lognormal.
/// </summary>
/// <param name="Count">The observations.</param>
/// <param name="Freedom">Those less the rank; infinite if there is no such allowance to make.</param>
internal sealed record SmallSample(int Count, double Freedom)
{
    public static readonly SmallSample None = new(0, double.PositiveInfinity);

    // With more degrees of freedom, Student's t is the normal distribution.
    private const double NormalFreedom = 1e5;

    // The chi-square's inverse is slow to converge beyond this, where Wilson and Hilferty's cube is exact to 1e-6.
    private const double CubicFreedom = 1000;

    /// <summary>False if the model can pass through every observation, which leaves nothing to judge its errors by.</summary>
    public bool HasErrors => Freedom > 0;

    /// <summary>The half-width of a 95% interval, in standard errors.</summary>
    public double CriticalValue { get; } =
        Freedom switch
        {
            > NormalFreedom => Special.NormalQuantile(0.975),
            > 0 => Special.StudentQuantile(Freedom, 0.975),
            _ => double.NaN,
        };

    /// <summary>The factor by which the most likely spread falls short.</summary>
    public double Inflation => double.IsInfinity(Freedom) ? 1 : Math.Sqrt(Count / (HasErrors ? Freedom : double.NaN));

    /// <summary>The errors share the loss of freedom in proportion to their observations.</summary>
    public double FreedomOf(int observations) => observations * Freedom / Count;

    /// <summary>A fall in log likelihood as a number of standard errors. For a linear model, it is exactly Student's t.</summary>
    public double Deviation(double fall) =>
        Math.Sqrt(double.IsFinite(Freedom) ? Freedom * (Portable.Exp(2 * Math.Max(0, fall) / Count) - 1) : 2 * Math.Max(0, fall));

    /// <summary>The fall at the ends of a 95% interval.</summary>
    public double Threshold()
    {
        double square = CriticalValue * CriticalValue;
        return double.IsFinite(Freedom) ? Count * Portable.Log(1 + (square / Freedom)) / 2 : square / 2;
    }

    /// <summary>The estimate of a parameter that scales the errors of some observations, with its chi-square interval.</summary>
    /// <param name="likeliest">Its most likely value.</param>
    /// <param name="power">Their standard deviation is this power of it: 1, or -0.5 for a precision.</param>
    public Estimate ScaleEstimate(Unknown scale, double likeliest, int observations, double power = 1)
    {
        double freedom = FreedomOf(observations);
        if (!(freedom > 0))
        {
            return Estimate.Missing;
        }

        double Scaled(double variance) =>
            Math.Clamp(likeliest * Portable.Pow(Inflation / Math.Sqrt(variance), 1 / power), scale.Low, scale.High);
        double value = Scaled(1);
        double[] ends = [Scaled(VarianceRatio(freedom, 0.025)), Scaled(VarianceRatio(freedom, 0.975))];
        double error = value / Math.Abs(power) / Math.Sqrt(2 * freedom);
        return new Estimate(value, error, new Interval(ends.Min(), ends.Max()), IntervalSource.ChiSquare)
        {
            IsIdentifiable = true,
            IsAtBound = value > 0 && !scale.Admits(value),
        };
    }

    private static double VarianceRatio(double freedom, double level) =>
        freedom < CubicFreedom
            ? Special.ChiSquareQuantile(freedom, level) / freedom
            : Portable.Pow(1 - (2 / (9 * freedom)) + (Special.NormalQuantile(level) * Math.Sqrt(2 / (9 * freedom))), 3);
}
