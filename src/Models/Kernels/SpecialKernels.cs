using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Elementary;
using static Salmon.Models.Kernels.Machine;
using static Salmon.Models.Numerics.Approximations;

namespace Salmon.Models.Kernels;

/// <summary>
/// Special functions as machine operations. <see cref="Special"/> repeats each to the bit, so change the two together.
/// </summary>
internal static class SpecialKernels
{
    /// <summary>A derivative of log Γ. A small x is first raised to where Stirling's series holds.</summary>
    public static Expr LogGamma(Expr x, int order)
    {
        var isSmall = Below(x, StirlingStart);
        var z = x + And(isSmall, StirlingStart);
        var inverse = 1 / z;
        var logarithm = Select(IsFinite(z), LogOfRegular(z, 0), z);
        var series = WholePower(inverse, order + 1) * Polynomial(inverse * inverse, StirlingSlope(order));

        // The eight factors x, x + 1, … x + 7 pair off into this, and this plus 6, 10 and 12.
        var pair = x * (x + 7);
        if (order == 0)
        {
            var stirling = ((z - 0.5) * (logarithm - 1)) + (LogRootTwoPi - 0.5) + series;
            var raised = And(isSmall, Log(pair * (pair + 6) * ((pair + 10) * (pair + 12))));
            return Select(AtMost(0, x), Unless(stirling - raised, Or(Same(x, 1), Same(x, 2))), double.NaN);
        }

        double factor = Alternating(order) * Factorial(order - 1);
        var leading = order == 1 ? logarithm : Alternating(order) * Factorial(order - 2) * WholePower(inverse, order - 1);
        Expr powers = 0;
        for (int i = 0; i < 4; i++)
        {
            var reciprocal = 1 / (pair + (i * (7 - i)));
            powers += WholePower((x + (7 - i)) * reciprocal, order) + WholePower((x + i) * reciprocal, order);
        }

        var value = leading + series + (factor * ((0.5 * WholePower(inverse, order)) + And(isSmall, powers)));
        return Select(AtMost(0, x), value, double.NaN);
    }

    public static Expr LogNormalCdf(Expr z)
    {
        // One logarithm serves both sides. On the left, −1 tells Log1p that there is nothing to put back.
        var isLeft = Below(z, 0);
        var beyond = Mills(z) * Exp(LogNormalDensity(z));
        var logarithm = Log1p(Select(isLeft, -1, Opposite(beyond)), Select(isLeft, Mills(z), 1 - beyond));
        return logarithm + And(isLeft, LogNormalDensity(z));
    }

    public static Expr LogNormalCdfSlope(Expr z)
    {
        var isLeft = Below(z, 0);
        var density = Exp(LogNormalDensity(z));
        return Select(isLeft, 1, density) / Select(isLeft, Mills(z), 1 - (Mills(z) * density));
    }

    private static Expr LogNormalDensity(Expr z) => Fma(-0.5 * z, z, -LogRootTwoPi);

    private static Expr Mills(Expr z)
    {
        var inverse = 1 / (Magnitude(z) + MillsPivot);
        return inverse * Polynomial(Fma(inverse, -2 * MillsPivot, 1), MillsRatio);
    }
}
