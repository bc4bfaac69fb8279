using Salmon.Models.Expressions;
using Salmon.Models.Kernels;
using static Salmon.Models.Kernels.Machine;
using static Salmon.Models.Numerics.RationalFit;

namespace Salmon.Models.Randomness;

/// <summary>The standard normal's quantile (Wichura's AS 241) and distribution function, in forms that kernels can run.</summary>
internal static class StandardNormal
{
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
    public static Expr Cdf(Expr z) => Clamp(Expr.Exp(Expr.Apply(Op.LogNormalCdf, z)), Philox.LeastUniform, Philox.AlmostOne);
}
