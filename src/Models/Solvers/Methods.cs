using Salmon.Models.Expressions;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>A point inside a step at which the rates were computed.</summary>
internal sealed record StagePoint(double Share, Expr Time, Expr[] States, Expr[] Rates);

/// <summary>One step of a method, as expressions: where it ends, its estimated error, and its stages.</summary>
internal sealed record TrialStep(Expr[] End, Expr[] Error, IReadOnlyList<StagePoint> Stages);

/// <summary>Dormand and Prince's (1980) explicit pair of orders 5 and 4. No .NET library steps one run in each vector lane.</summary>
internal static class DormandPrince
{
    private static readonly double[] Nodes = [0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1];

    private static readonly double[][] Weights =
    [
        [],
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    private static readonly double[] ErrorWeights = [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    /// <param name="timeAt">The time at a fraction of the step.</param>
    public static TrialStep Step(OdeSystem system, Expr h, Func<double, Expr> timeAt)
    {
        var stages = new List<StagePoint>();
        Expr Slope(double[] weights, int state) => Stages.Weighted(weights, stage => stages[stage].Rates[state], 0);
        foreach (var (node, weights) in Nodes.Zip(Weights))
        {
            Expr[] states = [.. system.States.Select((state, i) => Fma(h, Slope(weights, i), state))];
            stages.Add(new StagePoint(node, timeAt(node), states, system.At(system.Rates, timeAt(node), states)));
        }

        return new TrialStep(stages[^1].States, [.. system.States.Select((_, i) => h * Slope(ErrorWeights, i))], stages);
    }
}

internal static class Stages
{
    public static Expr Weighted(double[] weights, Func<int, Expr> ofStage, Expr start) =>
        Enumerable.Range(0, weights.Length).Aggregate(start, (sum, stage) => Fma(weights[stage], ofStage(stage), sum));
}
