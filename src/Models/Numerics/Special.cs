using static Salmon.Models.Numerics.Approximations;
using static Salmon.Models.Numerics.Portable;
using PlainTails = Salmon.Models.Numerics.Tails<Salmon.Models.Numerics.PlainReal>;

namespace Salmon.Models.Numerics;

/// <summary>
/// Special functions of single numbers that give the same bits on every system. MathNet's would not: they call the C library.
/// Log-gamma and the normal's tail repeat the steps of the kernels' SpecialKernels, to the bit.
/// </summary>
internal static class Special
{
    /// <summary>For x of 0 or more.</summary>
    public static double LogGamma(double x) => LogGamma(x, 0);

    /// <summary>
    /// A derivative of log Γ: order 1 is digamma, 2 is trigamma. A small x is first raised to where Stirling's series holds.
    /// </summary>
    public static double LogGamma(double x, int order)
    {
        if (!(x >= 0))
        {
            return double.NaN;
        }

        bool isSmall = x < StirlingStart;
        double z = isSmall ? x + StirlingStart : x;
        double inverse = 1 / z;
        double series = WholePower(inverse, order + 1) * Polynomial(inverse * inverse, StirlingSlope(order));

        // The eight factors x, x + 1, … x + 7 pair off into this, and this plus 6, 10 and 12.
        double pair = x * (x + 7);
        if (order == 0)
        {
            double stirling = ((z - 0.5) * (Log(z) - 1)) + (LogRootTwoPi - 0.5) + series;
            double raised = isSmall ? Log(pair * (pair + 6) * ((pair + 10) * (pair + 12))) : 0;
            return x is 1 or 2 ? 0 : stirling - raised;
        }

        double factor = Alternating(order) * Factorial(order - 1);
        double leading = order == 1 ? Log(z) : Alternating(order) * Factorial(order - 2) * WholePower(inverse, order - 1);
        double powers = 0;
        for (int i = 0; isSmall && i < 4; i++)
        {
            double reciprocal = 1 / (pair + (i * (7 - i)));
            powers += WholePower((x + (7 - i)) * reciprocal, order) + WholePower((x + i) * reciprocal, order);
        }

        return leading + series + (factor * ((0.5 * WholePower(inverse, order)) + powers));
    }

    public static double LogBeta(double a, double b)
    {
        // In this form nothing cancels when one shape is far the larger.
        double small = Math.Min(a, b);
        double large = Math.Max(a, b);
        double errors = StirlingError(large) - StirlingError(a + b);
        return LogGamma(small) + errors + small - (small * Log(a + b)) - ((large - 0.5) * Log1p(small / large));
    }

    /// <summary>What Stirling's formula leaves out of log Γ(z).</summary>
    public static double StirlingError(double z) => PlainTails.StirlingError(z).Value;

    public static double LogGammaBelow(double shape, double x) => PlainTails.LogGammaBelow(shape, x).Value;

    public static double LogGammaAbove(double shape, double x) => PlainTails.LogGammaAbove(shape, x).Value;

    /// <summary>The point is given as odds, x / (1 − x), which lose no digits at either end.</summary>
    public static double LogBetaBelow(double a, double b, double odds) => PlainTails.LogBetaBelow(a, b, odds).Value;

    public static double NormalCdf(double z)
    {
        double beyond = Mills(z) * Exp(LogNormalDensity(z));
        return z < 0 ? beyond : 1 - beyond;
    }

    public static double LogNormalCdf(double z) =>
        z < 0 ? Log(Mills(z)) + LogNormalDensity(z) : Log1p(-(Mills(z) * Exp(LogNormalDensity(z))));

    /// <summary>The normal's density over its distribution function.</summary>
    public static double LogNormalCdfSlope(double z)
    {
        double density = Exp(LogNormalDensity(z));
        return z < 0 ? 1 / Mills(z) : density / (1 - (Mills(z) * density));
    }

    public static double NormalQuantile(double p)
    {
        double q = p - 0.5;
        if (Math.Abs(q) <= 0.425)
        {
            return q * RationalFit.Centre.At(0.180625 - (q * q));
        }

        double r = Math.Sqrt(-Log(Math.Min(p, 1 - p)));
        if (double.IsInfinity(r))
        {
            return Math.CopySign(r, q);
        }

        return Math.CopySign(r <= 5 ? RationalFit.Shoulder.At(r - 1.6) : RationalFit.Tail.At(r - 5), q);
    }

    public static double StudentCdf(double freedom, double t) =>
        double.IsPositiveInfinity(freedom) ? NormalCdf(t) : Exp(LogStudentBelow(freedom, t));

    public static double LogStudentBelow(double freedom, double t) => PlainTails.LogStudentBelow(freedom, t).Value;

    public static double StudentQuantile(double freedom, double p)
    {
        double normal = NormalQuantile(p);
        if (normal == 0 || !double.IsFinite(normal) || double.IsPositiveInfinity(freedom))
        {
            return normal;
        }

        double size = SolveTail(
            logTail: t => LogStudentBelow(freedom, -t),
            logDensityOfLog: t => PlainTails.LogStudentDensity(freedom, t).Value + Log(t),
            target: Log(Math.Min(p, 1 - p)),
            start: Math.Abs(normal),
            isBelow: false);
        return Math.CopySign(size, normal);
    }

    public static double ChiSquareQuantile(double freedom, double p)
    {
        if (p is 0 or 1)
        {
            return p == 0 ? 0 : double.PositiveInfinity;
        }

        double shape = freedom / 2;
        bool isBelow = p < 0.5;
        return 2 * SolveTail(
            logTail: x => isBelow ? LogGammaBelow(shape, x) : LogGammaAbove(shape, x),
            logDensityOfLog: x => PlainTails.LogGammaFactor(shape, x).Value,
            target: Log(Math.Min(p, 1 - p)),
            start: Math.Max(shape + (NormalQuantile(p) * Math.Sqrt(shape)), shape / 4),
            isBelow);
    }

    /// <summary>Newton's method in log x. On that scale these log tails are concave, so it converges from any start.</summary>
    private static double SolveTail(
        Func<double, double> logTail,
        Func<double, double> logDensityOfLog,
        double target,
        double start,
        bool isBelow)
    {
        const int MostSteps = 500;
        const double LongestStep = 3;

        // The error that is left is about the square of the last step.
        const double ShortStep = 1e-10;
        double x = start;
        for (int i = 0; i < MostSteps; i++)
        {
            double level = logTail(x);
            double slope = (isBelow ? 1 : -1) * Exp(logDensityOfLog(x) - level);
            double step = Math.Clamp((target - level) / slope, -LongestStep, LongestStep);
            x += x * Expm1(step);
            if (!(Math.Abs(step) > ShortStep) || x < SmallestRegular)
            {
                return x;
            }
        }

        return double.NaN;
    }

    private static double LogNormalDensity(double z) => Math.FusedMultiplyAdd(-0.5 * z, z, -LogRootTwoPi);

    /// <summary>Mills's ratio: the normal's chance beyond |z|, over its density there.</summary>
    private static double Mills(double z)
    {
        double inverse = 1 / (Math.Abs(z) + MillsPivot);
        return inverse * Polynomial(Math.FusedMultiplyAdd(inverse, -2 * MillsPivot, 1), MillsRatio);
    }
}
