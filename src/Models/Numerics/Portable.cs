using System.Globalization;
using System.Runtime.CompilerServices;
using static Salmon.Models.Numerics.Approximations;

namespace Salmon.Models.Numerics;

/// <summary>
/// Elementary functions of single numbers that give the same bits on every system, and the same as the kernels' Elementary,
/// whose steps they repeat. No library serves: .NET and MathNet call the C library, whose last bit varies with system and processor.
/// </summary>
internal static class Portable
{
    private const int LargestExactPowerOfTen = 22;

    /// <summary>Results under 3e-308 are 0.</summary>
    public static double Exp(double x)
    {
        if (x < ExpUnderflow)
        {
            return 0;
        }

        if (x > ExpOverflow)
        {
            return double.PositiveInfinity;
        }

        // x = k·ln 2 + r. The power is built as 2^(k−1) and the series doubled, so that k = 1024 fits.
        double biased = Fma(x, 1 / Ln2High, Rounder + 1022);
        double k = biased - (Rounder + 1022);
        double r = Fma(k, -Ln2Low, Fma(k, -Ln2High, x));
        double series = 2 * Fma(Fma(r, TenTerms(r, ExpTail), 1), r, 1);
        return series * BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(biased) << 52);
    }

    /// <summary>exp(x) − 1, with all its digits near 0.</summary>
    public static double Expm1(double x) => Math.Abs(x) < ExpTailReach ? Fma(x * x, TenTerms(x, ExpTail), x) : Exp(x) - 1;

    public static double Log(double x)
    {
        if (x is >= SmallestRegular and < double.PositiveInfinity)
        {
            return LogOfRegular(x, 0);
        }

        return x switch
        {
            double.PositiveInfinity => x,
            > 0 => LogOfRegular(x * (1L << 54), 54),
            0 => double.NegativeInfinity,
            _ => double.NaN,
        };
    }

    /// <summary>log(1 + x), with all its digits near 0.</summary>
    public static double Log1p(double x) => Log1p(x, 1 + x);

    /// <summary>
    /// The same for a caller who has a better 1 + x than adding would give, so that it keeps its digits near −1 too.
    /// </summary>
    public static double Log1p(double x, double onePlusX)
    {
        // What rounding took from 1 + x is put back, times the slope of the logarithm to first order.
        double lost = (x - (onePlusX - 1)) * (2 - onePlusX);
        return Log(onePlusX) + (Math.Abs(x) < 0.5 ? lost : 0);
    }

    /// <summary>Powers of ten give whole numbers, so that floor(log10(1000)) is 3.</summary>
    public static double Log10(double x)
    {
        double value = Log(x) * (1 / Ln10);
        double whole = value + Rounder - Rounder;
        return Math.Abs(value - whole) <= 3e-16 * Math.Abs(value) ? whole : value;
    }

    public static double Sin(double x) => Sine(x, 0);

    public static double Cos(double x) => Sine(x, 1);

    public static double Tan(double x) => Sine(x, 0) / Sine(x, 1);

    public static double Atan(double x)
    {
        double size = Math.Abs(x);
        var (r, offset) = size switch
        {
            > RootTwo + 1 => (-1 / size, Math.PI / 2),
            < RootTwo - 1 => (size, 0),
            _ => ((size - 1) / (size + 1), Math.PI / 4),
        };
        return Math.CopySign(Fma(r * (r * r), Polynomial(r * r, AtanTail), r) + offset, x);
    }

    public static double Tanh(double x)
    {
        double growth = Expm1(Math.Min(80, 2 * Math.Abs(x)));
        return Math.CopySign(growth / (growth + 2), x);
    }

    public static double Cbrt(double x)
    {
        if (x == 0 || !double.IsFinite(x))
        {
            return x;
        }

        // One step of Newton's method makes the roots of exact cubes exact.
        double root = Math.CopySign(Exp(Log(Math.Abs(x)) / 3), x);
        return root - ((root - (x / (root * root))) / 3);
    }

    /// <summary>
    /// 2^n is exact for |n| ≤ 64, and 10^n is the nearest number for |n| ≤ 22. <see cref="PowerOfTen"/> has no such limit.
    /// </summary>
    public static double Pow(double x, double y)
    {
        if (Math.Abs(y) <= LargestMultipliedPower && double.IsInteger(2 * y))
        {
            double product = WholePower(x, (int)Math.Abs(y)) * (double.IsInteger(y) ? 1 : Math.Sqrt(x));
            return y < 0 ? 1 / product : product;
        }

        double size = Math.Abs(x) == 1 ? 1 : Exp(y * Log(Math.Abs(x)));
        if (!(x < 0))
        {
            return size;
        }

        if (Math.Floor(y) != y)
        {
            return double.NaN;
        }

        return Math.Floor(y * 0.5) == y * 0.5 ? size : -size;
    }

    /// <summary>For a whole exponent, the very number that a user gets by typing 1e and that exponent.</summary>
    public static double PowerOfTen(double exponent) =>
        double.IsInteger(exponent) && Math.Abs(exponent) is > LargestExactPowerOfTen and < 400
            ? double.Parse($"1e{(int)exponent}", CultureInfo.InvariantCulture)
            : Pow(10, exponent);

    public static double Hypot(double x, double y)
    {
        if (double.IsInfinity(x) || double.IsInfinity(y))
        {
            return double.PositiveInfinity;
        }

        // Scaling by a power of two is exact, and keeps the squares from overflowing or vanishing.
        const double TwoTo600 = 4.149515568880993e180;
        double scale = Math.Max(Math.Abs(x), Math.Abs(y)) switch
        {
            > 1e140 => 1 / TwoTo600,
            < 1e-140 => TwoTo600,
            _ => 1,
        };
        double across = x * scale;
        double up = y * scale;
        return Math.Sqrt((across * across) + (up * up)) / scale;
    }

    /// <summary>The principal branch of the inverse of w·exp(w).</summary>
    public static double LambertW(double x)
    {
        if (!(x >= -1 / Math.E) || double.IsInfinity(x))
        {
            return x > 0 ? x : double.NaN;
        }

        if (Math.Abs(x) < 1e-6)
        {
            return x * Polynomial(x, LambertOrigin);
        }

        // A series about the branch point, or Winitzki's guess; then Fritsch's iteration, which quadruples the digits.
        double p = Math.Sqrt(2 * Math.Max(0, Fma(x, Math.E, 1)));
        double nearBranch = Polynomial(p, LambertBranch);
        if (p < 3e-3)
        {
            return nearBranch;
        }

        double logarithm = Log(1 + x);
        double w = x < -0.25 ? nearBranch : logarithm * (1 - (Log(1 + logarithm) / (2 + logarithm)));
        for (int i = 0; i < 2; i++)
        {
            double z = Log(x / w) - w;
            double q = 2 * (1 + w) * (1 + w + (z * (2.0 / 3)));
            w *= 1 + (z * (q - z) / ((1 + w) * (q - (2 * z))));
        }

        return w;
    }

    /// <summary>From 2 to 24 coefficients, from the constant term up, paired as the kernels pair them (Estrin's scheme).</summary>
    public static double Polynomial(double x, ReadOnlySpan<double> coefficients)
    {
        Span<double> pairs = stackalloc double[12];
        scoped var terms = coefficients;
        for (double power = x; terms.Length > 1; power *= power)
        {
            int count = (terms.Length + 1) / 2;
            for (int i = 0; i < count; i++)
            {
                pairs[i] = (2 * i) + 1 < terms.Length ? Fma(terms[(2 * i) + 1], power, terms[2 * i]) : terms[2 * i];
            }

            terms = pairs[..count];
        }

        return terms[0];
    }

    /// <summary>A power of 0 or more, by squaring.</summary>
    public static double WholePower(double x, int n) => n == 0 ? 1 : WholePower(x * x, n / 2) * (n % 2 == 1 ? x : 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Fma(double a, double b, double c) => Math.FusedMultiplyAdd(a, b, c);

    /// <summary><see cref="Polynomial"/> written out, for the speed of exp and log.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double TenTerms(double x, double[] c)
    {
        double square = x * x;
        double fourth = square * square;
        double top = Fma(c[9], x, c[8]);
        double middle = Fma(Fma(c[7], x, c[6]), square, Fma(c[5], x, c[4]));
        double bottom = Fma(Fma(c[3], x, c[2]), square, Fma(c[1], x, c[0]));
        return Fma(top, fourth * fourth, Fma(middle, fourth, bottom));
    }

    /// <summary>log(x / 2^scaledBy), for x known to be positive, finite and not subnormal.</summary>
    private static double LogOfRegular(double x, int scaledBy)
    {
        // Taking away the bits of the least number above √½ leaves the exponent that brings x to between √½ and √2.
        const long AboveRootHalf = 0x3FE6A09E667F3BCE;
        long bits = BitConverter.DoubleToInt64Bits(x);
        long shift = (bits - AboveRootHalf) >> 52;
        double f = BitConverter.Int64BitsToDouble(bits - (shift << 52)) - 1;
        double exponent = shift - scaledBy;

        // log(1 + f) = 2·atanh(s).
        double s = f / (f + 2);
        double tail = s * s * TenTerms(s * s, LogTail);
        return Fma(exponent, Ln2High, Fma(exponent, Ln2Low, Fma(s, tail - f, f)));
    }

    /// <summary>sin(x + quarterTurns·π/2).</summary>
    private static double Sine(double x, int quarterTurns)
    {
        if (!(Math.Abs(x) < LargestAngle))
        {
            return double.NaN;
        }

        double k = Fma(x, 2 / Math.PI, Rounder) - Rounder;
        double r = Fma(k, -HalfPiLow, Fma(k, -HalfPiMiddle, Fma(k, -HalfPiHigh, x)));
        long quadrant = (long)k + quarterTurns;
        double value = (quadrant & 1) == 0
            ? Fma(r * (r * r), Polynomial(r * r, SineTail), r)
            : Fma(r * r, Polynomial(r * r, CosineTail), 1);
        return (quadrant & 2) == 0 ? value : -value;
    }
}
