using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Kernels;

/// <summary>
/// The language's functions as machine operations. .NET's vector functions will not do: the last bit of a lane depends
/// on its neighbours and on the vector width, and a chaotic model turns that bit into another run.
/// </summary>
internal static class Elementary
{
    // Adding this leaves a number rounded to a whole one, held in the low bits.
    private const double Rounder = 1.5 * (1L << 52);
    private const double Ln2High = 0.6931471805599453,
        Ln2Low = 2.3190468138462996e-17;
    private const double HalfPiHigh = Math.PI / 2,
        HalfPiMiddle = 6.123233995736766e-17,
        HalfPiLow = -1.4973849048591698e-33;
    private const int LargestUnrolledPower = 64;

    // A Chebyshev fit of (exp(r) − 1 − r) / r² on |r| ≤ ln(2)/2, within 1.1e-16.
    private static readonly double[] ExpTail =
    [
        0.5000000000000001,
        0.16666666666666669,
        0.04166666666662413,
        0.008333333333330062,
        0.0013888888917213717,
        0.00019841269863053618,
        2.4801521295954376e-05,
        2.7557268459997064e-06,
        2.7620088445409746e-07,
        2.510038549551032e-08,
    ];

    /// <summary>Results under 3e-308 are 0.</summary>
    public static Expr Exp(Expr x)
    {
        // x = k·ln 2 + r. The power is built as 2^(k−1) and the series doubled, so that k = 1024 fits.
        var biased = Fma(x, 1 / Ln2High, Rounder + 1022);
        var k = biased - (Rounder + 1022);
        var r = Fma(k, -Ln2Low, Fma(k, -Ln2High, x));
        var series = Fma(Fma(r, Polynomial(r, ExpTail.Select(coefficient => 2 * coefficient)), 2), r, 2);
        return Unless(Select(Below(709.79, x), double.PositiveInfinity, series * ShiftLeft(biased, 52)), Below(x, -708));
    }

    public static Expr Log(Expr x)
    {
        var isSubnormal = Below(x, 2.2250738585072014e-308);
        var regular = LogOfRegular(Select(isSubnormal, x * (1L << 54), x), And(isSubnormal, 54));
        var positive = Select(Below(x, double.PositiveInfinity), regular, x);
        return Select(Below(0, x), positive, Select(Same(x, 0), double.NegativeInfinity, double.NaN));
    }

    /// <summary>log(x / 2^scaledBy), for x known to be positive, finite and not subnormal.</summary>
    public static Expr LogOfRegular(Expr x, Expr scaledBy)
    {
        var mantissa = Or(And(x, Bits((1UL << 52) - 1)), 1);
        var isLarge = Below(Math.Sqrt(2), mantissa);
        var exponent = Or(ShiftRight(x, 52), 1L << 52) - ((1L << 52) + 1023) + And(isLarge, 1) - scaledBy;
        var f = Fma(mantissa, Select(isLarge, 0.5, 1), -1);

        // log(1 + f) = 2·atanh(s).
        var s = f / (f + 2);
        var tail = s * s * Polynomial(s * s, Series(10, n => 2.0 / ((2 * n) + 3)));
        return Fma(exponent, Ln2High, Fma(exponent, Ln2Low, Fma(s, tail - f, f)));
    }

    public static Expr Log10(Expr x)
    {
        // Powers of ten give whole numbers, so that floor(log10(1000)) is 3.
        var value = Log(x) * (1 / Portable.Log(10));
        return Select(AtMost(Magnitude(value - Round(value)), 3e-16 * Magnitude(value)), Round(value), value);
    }

    public static Expr Power(Expr x, Expr y)
    {
        if (y.IsConstant && double.IsInteger(2 * y.Value) && Math.Abs(y.Value) <= LargestUnrolledPower)
        {
            var product = WholePower(x, (int)Math.Abs(y.Value)) * (double.IsInteger(y.Value) ? 1 : Expr.Sqrt(x));
            return y.Value < 0 ? 1 / product : product;
        }

        var size = Exp(y * Log(Magnitude(x)));
        size = Select(And(And(IsWhole(x), IsWhole(y)), Below(0, y)), Round(size), size);
        var ofNegative = Select(IsWhole(y), Select(IsWhole(y * 0.5), size, Opposite(size)), double.NaN);
        return Select(Or(Same(y, 0), Same(x, 1)), 1, Select(Below(x, 0), ofNegative, size));
    }

    /// <summary>sin(x + quarterTurns·π/2). Past 1e15, where neighbouring numbers are far apart on the circle, it is NaN.</summary>
    public static Expr Sine(Expr x, int quarterTurns)
    {
        var k = Fma(x, 2 / Math.PI, Rounder) - Rounder;
        var r = Fma(k, -HalfPiLow, Fma(k, -HalfPiMiddle, Fma(k, -HalfPiHigh, x)));
        var sine = Fma(r * (r * r), Polynomial(r * r, Series(8, n => -Alternating(n) / Factorial((2 * n) + 3))), r);
        var cosine = Fma(r * r, Polynomial(r * r, Series(8, n => -Alternating(n) / Factorial((2 * n) + 2))), 1);
        var quadrant = k + (Rounder + quarterTurns);
        var value = Select(IsWhole((k + quarterTurns) * 0.5), sine, cosine);
        return Select(Below(Magnitude(x), 1e15), Xor(value, And(ShiftLeft(quadrant, 62), -0.0)), double.NaN);
    }

    public static Expr Atan(Expr x)
    {
        var size = Magnitude(x);
        var (isLarge, isSmall) = (Below(Math.Sqrt(2) + 1, size), Below(size, Math.Sqrt(2) - 1));
        var r = Select(isLarge, -1, Select(isSmall, size, size - 1)) / Select(isLarge, size, Select(isSmall, 1, size + 1));
        var series = Fma(r * (r * r), Polynomial(r * r, Series(19, n => -Alternating(n) / ((2 * n) + 3))), r);
        return WithSignOf(x, series + Select(isLarge, Math.PI / 2, Unless(Math.PI / 4, isSmall)));
    }

    public static Expr Tanh(Expr x)
    {
        var y = Smaller(80, 2 * Magnitude(x));
        var expMinusOne = Select(Below(y, 0.34), Fma(y * y, Polynomial(y, ExpTail), y), Exp(y) - 1);
        return WithSignOf(x, expMinusOne / (expMinusOne + 2));
    }

    public static Expr LambertW(Expr x)
    {
        // A series about the branch point, or Winitzki's guess; then Fritsch's iteration, which quadruples the digits.
        var p = Expr.Sqrt(2 * Larger(0, Fma(x, Math.E, 1)));
        var nearBranch = Polynomial(p, [-1, 1, -1.0 / 3, 11.0 / 72, -43.0 / 540, 769.0 / 17280]);
        var logarithm = LogOfRegular(1 + x, 0);
        var w = Select(Below(x, -0.25), nearBranch, logarithm * (1 - (LogOfRegular(1 + logarithm, 0) / (2 + logarithm))));
        for (int i = 0; i < 2; i++)
        {
            var z = LogOfRegular(x / w, 0) - w;
            var q = 2 * (1 + w) * (1 + w + (z * (2.0 / 3)));
            w *= 1 + (z * (q - z) / ((1 + w) * (q - (2 * z))));
        }

        w = Select(Below(Magnitude(x), 1e-6), x * Polynomial(x, [1, -1, 1.5]), Select(Below(p, 3e-3), nearBranch, w));
        return Select(AtMost(-1 / Math.E, x), Select(IsFinite(x), w, x), double.NaN);
    }

    private static Expr WholePower(Expr x, int n) => n == 0 ? 1 : WholePower(x * x, n / 2) * (n % 2 == 1 ? x : 1);

    private static Expr Round(Expr x) => Select(Below(Magnitude(x), 1L << 51), x + Rounder - Rounder, x);

    private static Expr IsWhole(Expr x) => Same(Expr.Floor(x), x);

    private static IEnumerable<double> Series(int terms, Func<int, double> coefficient) => Enumerable.Range(0, terms).Select(coefficient);

    private static double Alternating(int n) => n % 2 == 0 ? 1 : -1;

    private static double Factorial(int n) => n <= 1 ? 1 : n * Factorial(n - 1);
}
