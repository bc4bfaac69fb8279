namespace Salmon.Models.Expressions;

/// <summary>
/// The operations that give the log of a tail by iteration, and their derivatives, which have no closed form in the shapes.
/// A code says which derivative: each of its digits in base 4 is an operand, from 1 to 3, to differentiate by. 0 is the tail itself.
/// </summary>
internal static class TailSlopes
{
    private const int Base = 4;
    private const int LeastOfThirdOrder = Base * Base;

    public static bool Covers(Op op) => op is >= Op.LogGammaBelow and <= Op.LogStudentBelow;

    /// <summary>The derivative of such a term by one of its operands, counted from 0.</summary>
    public static Expr By(Expr term, int operand)
    {
        int code = (int)term.Args[^1].Value;
        if (code >= LeastOfThirdOrder)
        {
            throw new NotSupportedException($"{term.Op} can be differentiated only three times.");
        }

        // Sorted digits make equal mixed derivatives one term.
        int[] digits = [code / Base, code % Base, operand + 1];
        Array.Sort(digits);
        return Expr.Apply(term.Op, [.. term.Args[..^1], digits.Aggregate((sum, digit) => (sum * Base) + digit)]);
    }

    public static double At(Op op, double a, double b, double c, int code)
    {
        var plain = new Operands<PlainReal>(a, b, c);
        if (code == 0)
        {
            return Tail(op, plain).Value;
        }

        var once = Vary(plain, code % Base);
        if (code < Base)
        {
            return Tail(op, once).Slope.Value;
        }

        var twice = Vary(once, code / Base % Base);
        if (code < LeastOfThirdOrder)
        {
            return Tail(op, twice).Slope.Slope.Value;
        }

        return Tail(op, Vary(twice, code / LeastOfThirdOrder)).Slope.Slope.Slope.Value;
    }

    private static Operands<Dual<T>> Vary<T>(Operands<T> at, int digit)
        where T : struct, IReal<T> =>
        new(new(at.A, digit == 1 ? 1 : 0), new(at.B, digit == 2 ? 1 : 0), new(at.C, digit == 3 ? 1 : 0));

    private static T Tail<T>(Op op, Operands<T> at)
        where T : struct, IReal<T> =>
        op switch
        {
            Op.LogGammaBelow => Tails<T>.LogGammaBelow(at.A, at.B),
            Op.LogGammaAbove => Tails<T>.LogGammaAbove(at.A, at.B),
            Op.LogBetaBelow => Tails<T>.LogBetaBelow(at.A, at.B, at.C),
            Op.LogStudentBelow => Tails<T>.LogStudentBelow(at.A, at.B),
            _ => throw new ArgumentOutOfRangeException(nameof(op), op, "Not a tail."),
        };

    private readonly record struct Operands<T>(T A, T B, T C);
}
