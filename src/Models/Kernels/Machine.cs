using Salmon.Models.Expressions;

namespace Salmon.Models.Kernels;

/// <summary>Builds the single instructions that every CPU computes to the same bits. Import it with <c>using static</c>.</summary>
internal static class Machine
{
    public static readonly Expr Always = Bits(ulong.MaxValue);
    public static readonly Expr Never = 0;

    private static readonly Expr SignBit = -0.0;

    public static Expr Bits(ulong bits) => BitConverter.UInt64BitsToDouble(bits);

    /// <summary>a·b + c with one rounding.</summary>
    public static Expr Fma(Expr a, Expr b, Expr c) =>
        a.Is(0) || b.Is(0) || c.Is(0) || a.Is(1) || b.Is(1) ? (a * b) + c : Expr.Apply(Op.MultiplyAdd, a, b, c);

    public static Expr Below(Expr a, Expr b) => Expr.Apply(Op.MaskLess, a, b);

    public static Expr AtMost(Expr a, Expr b) => Expr.Apply(Op.MaskLessOrEqual, a, b);

    public static Expr Same(Expr a, Expr b) => Expr.Apply(Op.MaskEqual, a, b);

    public static Expr IsNumber(Expr x) => Same(x, x);

    public static Expr IsFinite(Expr x) => Below(Magnitude(x), double.PositiveInfinity);

    public static Expr Select(Expr mask, Expr then, Expr otherwise) => Expr.Apply(Op.Select, mask, then, otherwise);

    public static Expr And(Expr a, Expr b) => Expr.Apply(Op.BitAnd, a, b);

    public static Expr Or(Expr a, Expr b) => Expr.Apply(Op.BitOr, a, b);

    public static Expr Xor(Expr a, Expr b) => Expr.Apply(Op.BitXor, a, b);

    /// <summary>The bits of a that are not set in b.</summary>
    public static Expr Unless(Expr a, Expr b) => Expr.Apply(Op.BitAndNot, a, b);

    public static Expr Not(Expr mask) => Unless(Always, mask);

    public static Expr ShiftLeft(Expr x, int bits) => Expr.Apply(Op.ShiftLeft, x, bits);

    public static Expr ShiftRight(Expr x, int bits) => Expr.Apply(Op.ShiftRight, x, bits);

    public static Expr Magnitude(Expr x) => Unless(x, SignBit);

    public static Expr Opposite(Expr x) => Xor(x, SignBit);

    public static Expr WithSignOf(Expr sign, Expr magnitude) => Or(magnitude, And(sign, SignBit));

    /// <summary>Cheaper than min; if either is NaN, the answer is b.</summary>
    public static Expr Smaller(Expr a, Expr b) => Select(Below(a, b), a, b);

    /// <summary>Cheaper than max; if either is NaN, the answer is b.</summary>
    public static Expr Larger(Expr a, Expr b) => Select(Below(b, a), a, b);

    public static Expr Clamp(Expr x, Expr low, Expr high) => Smaller(high, Larger(low, x));

    /// <summary>
    /// Coefficients from the constant term up. Terms are paired (Estrin's scheme) to keep the chain of dependencies
    /// short.
    /// </summary>
    public static Expr Polynomial(Expr x, IEnumerable<double> coefficients)
    {
        Expr[] terms = [.. coefficients.Select(value => (Expr)value)];
        for (var power = x; terms.Length > 1; power *= power)
        {
            terms = [.. terms.Chunk(2).Select(pair => pair.Length == 1 ? pair[0] : Fma(pair[1], power, pair[0]))];
        }

        return terms[0];
    }
}
