using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>How far the argument of a function may move in one step before the stages could miss a pulse that it makes.</summary>
internal static class Pulses
{
    // Beyond e^±40, a pulse has died away or saturated.
    private const double ExponentReach = 40;

    private const double ExponentEachStep = 5;
    private const double TanhEachStep = 2;
    private const double RadiansEachStep = 1.5;
    private const double LogEachStep = 3;

    /// <summary>The argument's travel over what is allowed.</summary>
    /// <param name="function">Exp, Tanh, Atan, Sin or Cos; or Log, if the bounds are those of the logarithm of a power.</param>
    public static Expr Abruptness(Op function, Enclosure argument) =>
        function switch
        {
            Op.Exp => Travel(argument, ExponentReach) * (1 / ExponentEachStep),
            Op.Log => Travel(argument, ExponentReach) * (1 / LogEachStep),
            Op.Tanh => Travel(argument, ExponentReach / 2) * (1 / TanhEachStep),
            Op.Atan => Squashed(argument.High) - Squashed(argument.Low),
            _ => (argument.High - argument.Low) * (1 / RadiansEachStep),
        };

    // It has the shape of an arctangent, from -1 to 1, so no step may cover more than half of the rise.
    private static Expr Squashed(Expr x) => x / (1 + Magnitude(x));

    private static Expr Travel(Enclosure x, double reach) => Clamp(x.High, -reach, reach) - Clamp(x.Low, -reach, reach);
}
