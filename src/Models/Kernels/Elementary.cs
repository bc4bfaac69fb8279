using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;
using static Salmon.Models.Numerics.Approximations;

namespace Salmon.Models.Kernels;

/// <summary>
/// The language's functions as machine operations. .NET's vector functions will not do: the last bit of a lane depends
/// on its neighbours and on the vector width, and a chaotic model turns that bit into another run. <see cref="Portable"/> repeats each
/// for single numbers, to the bit, so change the two together.
/// </summary>
internal static class Elementary
{
    /// <summary>Results under 3e-308 are 0.</summary>
    public static Expr Exp(Expr x)
    {
        // x = k·ln 2 + r. The power is built as 2^(k−1) and the series doubled, so that k = 1024 fits.
        var biased = Fma(x, 1 / Ln2High, Rounder + 1022);
        var k = biased - (Rounder + 1022);
        var r = Fma(k, -Ln2Low, Fma(k, -Ln2High, x));
        var series = Fma(Fma(r, Polynomial(r, ExpTail.Select(coefficient => 2 * coefficient)), 2), r, 2);
        return Unless(Select(Below(ExpOverflow, x), double.PositiveInfinity, series * ShiftLeft(biased, 52)), Below(x, ExpUnderflow));
    }

    public static Expr Expm1(Expr x) => Select(Below(Magnitude(x), ExpTailReach), Fma(x * x, Polynomial(x, ExpTail), x), Exp(x) - 1);

    public static Expr Log1p(Expr x, Expr onePlusX) => Log(onePlusX) + And((x - (onePlusX - 1)) * (2 - onePlusX), Below(Magnitude(x), 0.5));

    public static Expr Log(Expr x)
    {
        var isSubnormal = Below(x, SmallestRegular);
        var regular = LogOfRegular(Select(isSubnormal, x * (1L << 54), x), And(isSubnormal, 54));
        var positive = Select(Below(x, double.PositiveInfinity), regular, x);
        return Select(Below(0, x), positive, Select(Same(x, 0), double.NegativeInfinity, double.NaN));
    }

    /// <summary>log(x / 2^scaledBy), for x known to be positive, finite and not subnormal.</summary>
    public static Expr LogOfRegular(Expr x, Expr scaledBy)
    {
        var mantissa = Or(And(x, Bits((1UL << 52) - 1)), 1);
        var isLarge = Below(RootTwo, mantissa);
        var exponent = Or(ShiftRight(x, 52), 1L << 52) - ((1L << 52) + 1023) + And(isLarge, 1) - scaledBy;
        var f = Fma(mantissa, Select(isLarge, 0.5, 1), -1);

        // log(1 + f) = 2·atanh(s).
        var s = f / (f + 2);
        var tail = s * s * Polynomial(s * s, LogTail);
        return Fma(exponent, Ln2High, Fma(exponent, Ln2Low, Fma(s, tail - f, f)));
    }

    public static Expr Log10(Expr x)
    {
        // Powers of ten give whole numbers, so that floor(log10(1000)) is 3.
        var value = Log(x) * (1 / Ln10);
        return Select(AtMost(Magnitude(value - Round(value)), 3e-16 * Magnitude(value)), Round(value), value);
    }

    public static Expr Power(Expr x, Expr y)
    {
        if (y.IsConstant && double.IsInteger(2 * y.Value) && Math.Abs(y.Value) <= LargestMultipliedPower)
        {
            var product = WholePower(x, (int)Math.Abs(y.Value)) * (double.IsInteger(y.Value) ? 1 : Expr.Sqrt(x));
            return y.Value < 0 ? 1 / product : product;
        }

        var size = Select(Same(Magnitude(x), 1), 1, Exp(y * Log(Magnitude(x))));
        var ofNegative = Select(IsWhole(y), Select(IsWhole(y * 0.5), size, Opposite(size)), double.NaN);
        var general = Select(Below(x, 0), ofNegative, size);
        return y.IsConstant ? general : Select(IsMultiplied(y), MultipliedPower(x, y), general);
    }

    /// <summary>sin(x + quarterTurns·π/2). Past 1e15, where neighbouring numbers are far apart on the circle, it is NaN.</summary>
    public static Expr Sine(Expr x, int quarterTurns)
    {
        var k = Fma(x, 2 / Math.PI, Rounder) - Rounder;
        var r = Fma(k, -HalfPiLow, Fma(k, -HalfPiMiddle, Fma(k, -HalfPiHigh, x)));
        var sine = Fma(r * (r * r), Polynomial(r * r, SineTail), r);
        var cosine = Fma(r * r, Polynomial(r * r, CosineTail), 1);
        var quadrant = k + (Rounder + quarterTurns);
        var value = Select(IsWhole((k + quarterTurns) * 0.5), sine, cosine);
        return Select(Below(Magnitude(x), LargestAngle), Xor(value, And(ShiftLeft(quadrant, 62), -0.0)), double.NaN);
    }

    public static Expr Atan(Expr x)
    {
        var size = Magnitude(x);
        var isLarge = Below(RootTwo + 1, size);
        var isSmall = Below(size, RootTwo - 1);
        var r = Select(isLarge, -1, Select(isSmall, size, size - 1)) / Select(isLarge, size, Select(isSmall, 1, size + 1));
        var series = Fma(r * (r * r), Polynomial(r * r, AtanTail), r);
        return WithSignOf(x, series + Select(isLarge, Math.PI / 2, Unless(Math.PI / 4, isSmall)));
    }

    public static Expr Tanh(Expr x)
    {
        var growth = Expm1(Smaller(80, 2 * Magnitude(x)));
        return WithSignOf(x, growth / (growth + 2));
    }

    public static Expr LambertW(Expr x)
    {
        // A series about the branch point, or Winitzki's guess; then Fritsch's iteration, which quadruples the digits.
        var p = Expr.Sqrt(2 * Larger(0, Fma(x, Math.E, 1)));
        var nearBranch = Polynomial(p, LambertBranch);
        var logarithm = LogOfRegular(1 + x, 0);
        var w = Select(Below(x, -0.25), nearBranch, logarithm * (1 - (LogOfRegular(1 + logarithm, 0) / (2 + logarithm))));
        for (int i = 0; i < 2; i++)
        {
            var z = LogOfRegular(x / w, 0) - w;
            var q = 2 * (1 + w) * (1 + w + (z * (2.0 / 3)));
            w *= 1 + (z * (q - z) / ((1 + w) * (q - (2 * z))));
        }

        w = Select(Below(Magnitude(x), 1e-6), x * Polynomial(x, LambertOrigin), Select(Below(p, 3e-3), nearBranch, w));
        return Select(AtMost(-1 / Math.E, x), Select(IsFinite(x), w, x), double.NaN);
    }

    public static Expr WholePower(Expr x, int n) => n == 0 ? 1 : WholePower(x * x, n / 2) * (n % 2 == 1 ? x : 1);

    private static Expr IsMultiplied(Expr y) => And(IsWhole(y + y), AtMost(Magnitude(y), LargestMultipliedPower));

    /// <summary>
    /// The products that a constant exponent gets, for one that varies: a value on a grid must act as it does when fixed.
    /// </summary>
    private static Expr MultipliedPower(Expr x, Expr y)
    {
        var halves = Fma(Magnitude(y), 2, Rounder);
        Expr IfHas(int power, Expr factor) => Select(Same(And(halves, Bits((ulong)power)), 0), 1, factor);
        Expr From(int power, Expr factor) =>
            power > LargestMultipliedPower ? 1 : From(2 * power, factor * factor) * IfHas(2 * power, factor);
        var product = From(1, x) * IfHas(1, Expr.Sqrt(x));
        return Select(Below(y, 0), 1 / product, product);
    }

    private static Expr Round(Expr x) => Select(Below(Magnitude(x), 1L << 51), x + Rounder - Rounder, x);

    private static Expr IsWhole(Expr x) => Same(Expr.Floor(x), x);
}
