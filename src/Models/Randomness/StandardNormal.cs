using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Randomness;

/// <summary>The standard normal's quantile (Wichura's AS 241) and distribution function (Hart's 5666), in forms that kernels can run.</summary>
internal static class StandardNormal
{
    private static readonly Ratio Centre = new(
        [
            3.387132872796366608,
            133.14166789178437745,
            1971.5909503065514427,
            13731.693765509461125,
            45921.953931549871457,
            67265.770927008700853,
            33430.575583588128105,
            2509.0809287301226727,
        ],
        [
            1,
            42.313330701600911252,
            687.1870074920579083,
            5394.1960214247511077,
            21213.794301586595867,
            39307.89580009271061,
            28729.085735721942674,
            5226.495278852545925,
        ]
    );

    private static readonly Ratio Shoulder = new(
        [
            1.42343711074968357734,
            4.6303378461565452959,
            5.7694972214606914055,
            3.64784832476320460504,
            1.27045825245236838258,
            0.24178072517745061177,
            0.0227238449892691845833,
            7.7454501427834140764e-4,
        ],
        [
            1,
            2.05319162663775882187,
            1.6763848301838038494,
            0.68976733498510000455,
            0.14810397642748007459,
            0.0151986665636164571966,
            5.475938084995344946e-4,
            1.05075007164441684324e-9,
        ]
    );

    private static readonly Ratio Tail = new(
        [
            6.6579046435011037772,
            5.4637849111641143699,
            1.7848265399172913358,
            0.29656057182850489123,
            0.026532189526576123093,
            0.0012426609473880784386,
            2.71155556874348757815e-5,
            2.01033439929228813265e-7,
        ],
        [
            1,
            0.59983220655588793769,
            0.13692988092273580531,
            0.0148753612908506148525,
            7.868691311456132591e-4,
            1.8463183175100546818e-5,
            1.4215117583164458887e-7,
            2.04426310338993978564e-15,
        ]
    );

    private static readonly Ratio Mills = new(
        [220.206867912376, 221.213596169931, 112.079291497871, 33.912866078383, 6.37396220353165, 0.700383064443688, 0.0352624965998911],
        [
            440.413735824752,
            793.826512519948,
            637.333633378831,
            296.564248779674,
            86.7807322029461,
            16.064177579207,
            1.75566716318264,
            0.0883883476483184,
        ]
    );

    public static double Quantile(double u)
    {
        double q = u - 0.5;
        if (Math.Abs(q) <= 0.425)
        {
            return q * Centre.At(0.180625 - (q * q));
        }

        double r = Math.Sqrt(-Portable.Log(Math.Min(u, 1 - u)));
        return Math.CopySign(r <= 5 ? Shoulder.At(r - 1.6) : Tail.At(r - 5), q);
    }

    /// <summary>For u strictly between 0 and 1.</summary>
    public static Expr Quantile(Expr u)
    {
        var q = u - 0.5;
        var r = Expr.Sqrt(-Elementary.LogOfRegular(Smaller(u, 1 - u), 0));
        var (isCentral, isShoulder) = (AtMost(Magnitude(q), 0.425), AtMost(r, 5));
        Expr Piece(Func<Ratio, double[]> part) =>
            Select(
                isCentral,
                Polynomial(0.180625 - (q * q), part(Centre)),
                Select(isShoulder, Polynomial(r - 1.6, part(Shoulder)), Polynomial(r - 5, part(Tail)))
            );
        return Select(isCentral, q, WithSignOf(q, 1)) * Piece(ratio => ratio.Top) / Piece(ratio => ratio.Bottom);
    }

    /// <summary>Kept strictly between 0 and 1, so that any quantile function can follow it.</summary>
    public static Expr Cdf(Expr z)
    {
        var size = Magnitude(z);
        var beyond = Larger(1.0 / (1L << 53), Expr.Exp(-0.5 * z * z) * Polynomial(size, Mills.Top) / Polynomial(size, Mills.Bottom));
        return Select(Below(z, 0), beyond, 1 - beyond);
    }

    private sealed record Ratio(double[] Top, double[] Bottom)
    {
        public double At(double x)
        {
            (double top, double bottom) = (0, 0);
            for (int i = Top.Length - 1; i >= 0; i--)
            {
                (top, bottom) = ((top * x) + Top[i], (bottom * x) + Bottom[i]);
            }

            return top / bottom;
        }
    }
}
