namespace Salmon.Models.Numerics;

/// <summary>
/// The constants and series that a function's scalar form and its kernel share. Series run from the constant term up.
/// </summary>
internal static class Approximations
{
    /// <summary>Adding this leaves a number rounded to a whole one, held in the low bits.</summary>
    public const double Rounder = 1.5 * (1L << 52);

    public const double Ln2High = 0.6931471805599453;
    public const double Ln2Low = 2.3190468138462996e-17;
    public const double Ln10 = 2.302585092994046;
    public const double LogRootTwoPi = 0.9189385332046728;
    public const double RootTwo = 1.4142135623730951;
    public const double HalfPiHigh = Math.PI / 2;
    public const double HalfPiMiddle = 6.123233995736766e-17;
    public const double HalfPiLow = -1.4973849048591698e-33;
    public const double SmallestRegular = 2.2250738585072014e-308;

    public const double ExpOverflow = 709.79;
    public const double ExpUnderflow = -708;

    /// <summary>Nearer to 0 than this, exp(x) − 1 comes straight from <see cref="ExpTail"/>.</summary>
    public const double ExpTailReach = 0.34;

    /// <summary>Past this, neighbouring numbers are far apart on the circle.</summary>
    public const double LargestAngle = 1e15;

    /// <summary>Whole and half powers up to this are found by multiplying, which is exact wherever the answer can be.</summary>
    public const int LargestMultipliedPower = 64;

    /// <summary>Stirling's series holds to the last digits from here up.</summary>
    public const int StirlingStart = 8;

    /// <summary>The middle of the half-line that <see cref="MillsRatio"/> maps to the range from −1 to 1.</summary>
    public const double MillsPivot = 5;

    /// <summary>The highest derivative of log-gamma that there is a series for.</summary>
    public const int HighestGammaOrder = 6;

    /// <summary>A Chebyshev fit of (exp(r) − 1 − r) / r² on |r| ≤ ln(2)/2, within 1.1e-16.</summary>
    public static readonly double[] ExpTail =
    [
        0.5000000000000001, 0.16666666666666669, 0.04166666666662413, 0.008333333333330062, 0.0013888888917213717,
        0.00019841269863053618, 2.4801521295954376e-05, 2.7557268459997064e-06, 2.7620088445409746e-07, 2.510038549551032e-08,
    ];

    /// <summary>(2·atanh(s) − 2s) / s³, in powers of s².</summary>
    public static readonly double[] LogTail = Series(10, n => 2.0 / ((2 * n) + 3));

    public static readonly double[] SineTail = Series(8, n => -Alternating(n) / Factorial((2 * n) + 3));

    public static readonly double[] CosineTail = Series(8, n => -Alternating(n) / Factorial((2 * n) + 2));

    public static readonly double[] AtanTail = Series(19, n => -Alternating(n) / ((2 * n) + 3));

    /// <summary>Lambert's W about its branch point, in powers of √(2(e·x + 1)).</summary>
    public static readonly double[] LambertBranch = [-1, 1, -1.0 / 3, 11.0 / 72, -43.0 / 540, 769.0 / 17280];

    /// <summary>W(x) / x about 0.</summary>
    public static readonly double[] LambertOrigin = [1, -1, 1.5];

    /// <summary>
    /// A Chebyshev fit of (s + 5) times the normal's tail over its density, in powers of (s − 5)/(s + 5), for s ≥ 0.
    /// </summary>
    public static readonly double[] MillsRatio =
    [
        1.9280810471531575, -1.66786659518896, 1.241547061573877, -0.7859110755465453, 0.41364471573217226,
        -0.17325473408715042, 0.05212550242182693, -0.007503282820678759, -0.0019999620670556138, 0.0013658591609424361,
        -0.00014883252854029768, -0.00012473565818721082, 4.181269707272043e-05, 9.974780085542733e-06,
        -6.9405498481783575e-06, -8.360675980181407e-07, 1.0865648093633823e-06, 9.668428357216325e-08,
        -1.6898908396071304e-07, -1.7398124277679196e-08, 2.324918339616538e-08, 3.1868668438665133e-09,
        -1.968820796668673e-09, -3.336850487923168e-10,
    ];

    /// <summary>z times what Stirling's formula leaves out of log Γ(z), in powers of 1/z²: B(2k) / (2k(2k − 1)).</summary>
    public static readonly double[] Stirling =
    [
        1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188, -691.0 / 360360, 1.0 / 156, -3617.0 / 122400, 43867.0 / 244188,
    ];

    private static readonly double[][] StirlingByOrder = DifferentiateStirling();

    /// <summary>The same for a derivative of that remainder, times z^(order + 1).</summary>
    public static double[] StirlingSlope(int order) => StirlingByOrder[order];

    public static double Factorial(int n) => n <= 1 ? 1 : n * Factorial(n - 1);

    /// <summary>(−1)^n.</summary>
    public static double Alternating(int n) => n % 2 == 0 ? 1 : -1;

    private static double[][] DifferentiateStirling()
    {
        double[][] orders = new double[HighestGammaOrder + 1][];
        orders[0] = Stirling;
        for (int order = 1; order < orders.Length; order++)
        {
            orders[order] = Series(Stirling.Length, k => -((2 * k) + order) * orders[order - 1][k]);
        }

        return orders;
    }

    private static double[] Series(int terms, Func<int, double> coefficient)
    {
        double[] series = new double[terms];
        for (int n = 0; n < terms; n++)
        {
            series[n] = coefficient(n);
        }

        return series;
    }
}
