using Salmon.Models.Expressions;

namespace Salmon.Estimation.Problem;

/// <summary>Tells whether a spread is a power of one parameter, times something that is free of it.</summary>
internal static class Proportionality
{
    /// <summary>That power, which is 0 if the expression does not depend on the parameter; or NaN if there is none.</summary>
    /// <param name="powerIn">The same for each variable.</param>
    public static double PowerIn(Expr expression, Func<string, double> powerIn)
    {
        double PowerOf(Expr term, double[] powers) =>
            term.Op switch
            {
                Op.Variable => powerIn(term.Name),
                _ when Array.TrueForAll(powers, power => power == 0) => 0,
                Op.Multiply => powers[0] + powers[1],
                Op.Divide => powers[0] - powers[1],
                Op.Sqrt => powers[0] / 2,
                Op.Power when term.Args[1].IsConstant => powers[0] * term.Args[1].Value,
                Op.Add when powers[0] == powers[1] => powers[0],
                Op.If when powers[0] == 0 && powers[1] == powers[2] => powers[1],
                _ => double.NaN,
            };
        return ExprGraph.Fold<double>([expression], PowerOf)[0];
    }
}
