using CsCheck;

namespace Salmon.Tests.Models;

internal static class RandomModels
{
    public static Gen<string> SmoothExpression { get; } =
        Expression(
            3,
            [
                "exp({0})",
                "log(1 + ({0})^2)",
                "sqrt(2 + sin({0}))",
                "cos({0})",
                "atan({0})",
                "tanh({0})",
                "lambertw(({0})^2)",
                "({0} + {1})",
                "({0} - {1})",
                "({0} * {1})",
                "({0} / (1 + ({1})^2))",
                "(2 + cos({0}))^({1})",
            ]
        );

    public static Gen<string> AnyExpression { get; } =
        Expression(
            4,
            [
                "exp({0})",
                "log({0})",
                "log10({0})",
                "sqrt({0})",
                "abs({0})",
                "sin({0})",
                "tan({0})",
                "atan({0})",
                "tanh({0})",
                "floor({0})",
                "lambertw({0})",
                "(-{0})",
                "(not {0})",
                "({0} + {1})",
                "({0} - {1})",
                "({0} * {1})",
                "({0} / {1})",
                "({0})^({1})",
                "min({0}, {1})",
                "max({0}, {1})",
                "mod({0}, {1})",
                "({0} < {1})",
                "({0} >= {1})",
                "({0} == {1})",
                "({0} and {1})",
                "({0} or {1})",
                "if({0} > 1, {1}, x)",
            ]
        );

    private static Gen<string> Expression(int depth, string[] forms)
    {
        var leaf = Pick.OneOf("x", "x", "y", "2", "0.5", "0");
        if (depth == 0)
        {
            return leaf;
        }

        var inner = Expression(depth - 1, forms);
        return Gen.Frequency((1, leaf), (6, Gen.Select(Pick.OneOf(forms), inner, inner, (form, a, b) => string.Format(form, a, b))));
    }
}
