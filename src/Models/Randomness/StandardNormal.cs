using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using static Salmon.Models.Kernels.Machine;
using static Salmon.Models.Numerics.RationalFit;

namespace Salmon.Models.Randomness;

/// <summary>
/// The standard normal's quantile (Wichura's AS 241) and distribution function (Hart's 5666), in forms that kernels can run.
/// </summary>
internal static class StandardNormal
{
    private static readonly RationalFit Mills = new(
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

    public static double Quantile(double u) => Special.NormalQuantile(u);

    /// <summary>For u strictly between 0 and 1.</summary>
    public static Expr Quantile(Expr u)
    {
        var q = u - 0.5;
        var r = Expr.Sqrt(-Elementary.LogOfRegular(Smaller(u, 1 - u), 0));
        var (isCentral, isShoulder) = (AtMost(Magnitude(q), 0.425), AtMost(r, 5));
        Expr Piece(Func<RationalFit, double[]> part) =>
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
}
