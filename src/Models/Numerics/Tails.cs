using static Salmon.Models.Numerics.Approximations;

namespace Salmon.Models.Numerics;

/// <summary>
/// Logs of the tails of the gamma, beta and Student distributions, which keep their digits however far out the tail is.
/// The continued fractions are Legendre's, and that of DiDonato and Morris (1992, Algorithm 708).
/// The factors before them are in the saddle-point form of Loader (2000), in which large shapes do not cancel.
/// </summary>
internal static class Tails<T>
    where T : struct, IReal<T>
{
    public static T LogGammaBelow(T shape, T x) => LogGammaTail(shape, x, isBelow: true);

    public static T LogGammaAbove(T shape, T x) => LogGammaTail(shape, x, isBelow: false);

    /// <summary>The point is given as odds, x / (1 − x), which lose no digits at either end.</summary>
    public static T LogBetaBelow(T a, T b, T odds)
    {
        if (!IsShape(a) || !IsShape(b) || double.IsNaN(odds.Value))
        {
            return double.NaN;
        }

        if (odds.Value is <= 0 or double.PositiveInfinity)
        {
            return odds.Value > 0 ? 0 : double.NegativeInfinity;
        }

        var x = odds / (1 + odds);
        var y = 1 / (1 + odds);
        bool isSmallSide = odds.Value < (a.Value + 1) / (b.Value + 1);
        return isSmallSide ? LogBetaFraction(a, b, x, y) : LogOfRest(LogBetaFraction(b, a, y, x));
    }

    public static T LogStudentBelow(T freedom, T t)
    {
        if (!IsShape(freedom) || double.IsNaN(t.Value))
        {
            return double.NaN;
        }

        if (double.IsInfinity(t.Value))
        {
            return t.Value > 0 ? 0 : double.NegativeInfinity;
        }

        if (t.Value * t.Value < 0.25 * Math.Min(1, freedom.Value))
        {
            return T.Log(0.5 + StudentCentre(freedom, t));
        }

        var logBeyond = LogBetaBelow(0.5 * freedom, 0.5, freedom / t / t) - Ln2High;
        return t.Value < 0 ? logBeyond : LogOfRest(logBeyond);
    }

    /// <summary>log(x^shape · exp(−x) / Γ(shape)): the density of log x.</summary>
    public static T LogGammaFactor(T shape, T x) =>
        (shape * LogRatio(x, shape, x - shape)) + (shape - x) + (0.5 * T.Log(shape)) - LogRootTwoPi - StirlingError(shape);

    public static T LogStudentDensity(T freedom, T t)
    {
        var half = 0.5 * freedom;
        var scale = (half * T.Log1p(1 / freedom)) - (0.5 + LogRootTwoPi) + StirlingError(half + 0.5) - StirlingError(half);
        return scale - ((half + 0.5) * T.Log1p(t * t / freedom));
    }

    /// <summary>What Stirling's formula leaves out of log Γ(z).</summary>
    public static T StirlingError(T z)
    {
        if (z.Value < StirlingStart)
        {
            return T.LogGamma(z, 0) - ((z - 0.5) * T.Log(z)) + z - LogRootTwoPi;
        }

        var inverse = 1 / z;
        var square = inverse * inverse;
        T sum = 0;
        for (int k = Stirling.Length - 1; k >= 0; k--)
        {
            sum = (sum * square) + Stirling[k];
        }

        return sum * inverse;
    }

    private static bool IsShape(T shape) => shape.Value is > 0 and < double.PositiveInfinity;

    private static T LogOfRest(T logChance) => T.Log1p(0 - T.Exp(logChance));

    private static T LogRatio(T top, T bottom, T difference) =>
        top.Value < 0.5 * bottom.Value ? T.Log(top / bottom) : T.Log1p(difference / bottom);

    private static T LogGammaTail(T shape, T x, bool isBelow)
    {
        if (!IsShape(shape) || double.IsNaN(x.Value))
        {
            return double.NaN;
        }

        if (x.Value is <= 0 or double.PositiveInfinity)
        {
            return (x.Value > 0) == isBelow ? 0 : double.NegativeInfinity;
        }

        bool isLeft = x.Value < shape.Value + 1;
        var logTail = LogGammaFactor(shape, x) - T.Log(isLeft ? GammaBelowFraction(shape, x) : GammaAboveFraction(shape, x));
        return isLeft == isBelow ? logTail : LogOfRest(logTail);
    }

    // The beta's fraction, in the limit of a large second shape.
    private static T GammaBelowFraction(T a, T x)
    {
        var gap = a - x + 1;
        var fraction = new ContinuedFraction(gap * (a / (a + 1)));
        for (double m = 1; !fraction.IsFinished; m++)
        {
            var share = x / (a + ((2 * m) - 1));
            fraction.Add((a + (m - 1)) * m * share * share, m + (m * share) + ((a + m) / (a + ((2 * m) + 1)) * (gap + (2 * m))));
        }

        return fraction.Result;
    }

    private static T GammaAboveFraction(T a, T x)
    {
        var gap = x - a + 1;
        var fraction = new ContinuedFraction(gap);
        for (double m = 1; !fraction.IsFinished; m++)
        {
            fraction.Add(m * (a - m), gap + (2 * m));
        }

        return fraction.Result;
    }

    private static T LogBetaFraction(T a, T b, T x, T y)
    {
        var total = a + b;
        var gap = (a * y) - (b * x);
        var fraction = new ContinuedFraction((gap + 1) * (a / (a + 1)));
        for (double m = 1; !fraction.IsFinished; m++)
        {
            var share = x / (a + ((2 * m) - 1));
            var term = m * (b - m) * share;
            var rest = (a + m) / (a + ((2 * m) + 1)) * (gap + 1 + (m * (1 + y)));
            fraction.Add((a + (m - 1)) * share * (total + (m - 1)) * term, m + term + rest);
        }

        var deviance = (a * LogRatio(x * total, a, 0 - gap)) + (b * LogRatio(y * total, b, gap));
        var errors = StirlingError(total) - StirlingError(a) - StirlingError(b);
        return deviance + (0.5 * T.Log(a * (b / total))) - LogRootTwoPi + errors - T.Log(fraction.Result);
    }

    // The chance between 0 and t, by a hypergeometric series. The beta's form has no slope at t = 0.
    private static T StudentCentre(T freedom, T t)
    {
        const int Terms = 32;
        var y = t * t / (freedom + (t * t));
        T term = 1;
        T sum = 1;
        for (double n = 0; n < Terms; n++)
        {
            term = term * y * ((0.5 * freedom) + (n + 0.5)) / (n + 1.5);
            sum += term;
        }

        return t * T.Exp(LogStudentDensity(freedom, t)) * sum;
    }

    /// <summary>b₀ + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method. It is NaN if it does not settle.</summary>
    private struct ContinuedFraction(T first)
    {
        private const int MostTerms = 2_000_000;
        private const double Settled = 4e-16;

        // A whole shape ends the fraction early, but not its slope in that shape.
        private const int ExtraTermsForSlopes = 100;

        private T product = first;
        private T numeratorRatio = first;
        private T denominatorRatio = 0;
        private int terms;
        private int lastTerm = MostTerms;

        public readonly bool IsFinished => terms >= lastTerm;

        public readonly T Result => lastTerm == MostTerms ? double.NaN : product;

        public void Add(T numerator, T denominator)
        {
            denominatorRatio = 1 / (denominator + (numerator * denominatorRatio));
            numeratorRatio = denominator + (numerator / numeratorRatio);
            var change = numeratorRatio * denominatorRatio;
            product *= change;
            terms++;
            if (lastTerm == MostTerms && !(Math.Abs(change.Value - 1) > Settled))
            {
                lastTerm = T.HasSlopes ? (2 * terms) + ExtraTermsForSlopes : terms;
            }
        }
    }
}
