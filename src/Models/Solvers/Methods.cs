using Salmon.Models.Expressions;
using Salmon.Models.Language;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>A point inside a step at which the rates were computed.</summary>
internal sealed record StagePoint(Expr Time, Expr[] States, Expr[] Rates);

/// <summary>One step of a method, as expressions: where it ends, its estimated error, and its stages.</summary>
internal sealed record TrialStep(Expr[] End, Expr[] Error, IReadOnlyList<StagePoint> Stages);

/// <summary>Dormand and Prince's explicit pair of orders 5 and 4. No .NET library steps one run in each vector lane.</summary>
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
            stages.Add(new StagePoint(timeAt(node), states, system.At(system.Rates, timeAt(node), states)));
        }

        return new TrialStep(stages[^1].States, [.. system.States.Select((_, i) => h * Slope(ErrorWeights, i))], stages);
    }
}

/// <summary>Hairer and Wanner's RODAS: a stiffly accurate, L-stable Rosenbrock pair of orders 4 and 3, on symbolic Jacobians.</summary>
internal static class Rodas
{
    private const double Gamma = 0.25;

    private static readonly double[] Nodes = [0, 0.386, 0.21, 0.63, 1, 1];
    private static readonly double[] TimeWeights = [0.25, -0.1043, 0.1035, -0.0362, 0, 0];

    private static readonly double[][] Weights =
    [
        [],
        [1.544],
        [0.9466785280815826, 0.2557011698983284],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1],
    ];

    private static readonly double[][] Couplings =
    [
        [],
        [-5.6688],
        [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ];

    /// <summary>Null if the system is too large and dense to factorise in straight-line code.</summary>
    public static TrialStep? Step(OdeSystem system, Expr h, Func<double, Expr> timeAt)
    {
        // An infinite slope, as of sqrt at 0, is left out; the error estimate covers for it.
        Expr[] Slopes(string name) =>
            [.. system.At(Derivative.Of(system.Rates, name), timeAt(0), system.States).Select(slope => And(IsFinite(slope), slope))];
        Expr[][] columns = [.. system.Names.Select(Slopes)];
        Expr[] drift = Slopes(Model.T.Name);
        var perStep = 1 / h;
        if (SymbolicLu.Factorise(columns.Length, (i, j) => (i == j ? perStep * (1 / Gamma) : 0) - columns[j][i]) is not { } matrix)
        {
            return null;
        }

        var (stages, increments) = (new List<StagePoint>(), new List<Expr[]>());
        for (int s = 0; s < Nodes.Length; s++)
        {
            Expr[] states = [.. system.States.Select((state, i) => Stages.Weighted(Weights[s], stage => increments[stage][i], state))];
            Expr[] rates = system.At(system.Rates, timeAt(Nodes[s]), states);
            stages.Add(new StagePoint(timeAt(Nodes[s]), states, rates));
            increments.Add(
                matrix.Solve([
                    .. rates.Select(
                        (rate, i) =>
                            Fma(
                                perStep,
                                Stages.Weighted(Couplings[s], stage => increments[stage][i], 0),
                                Fma(h * TimeWeights[s], drift[i], rate)
                            )
                    ),
                ])
            );
        }

        return new TrialStep([.. stages[^1].States.Zip(increments[^1], (state, last) => state + last)], increments[^1], stages);
    }
}

internal static class Stages
{
    public static Expr Weighted(double[] weights, Func<int, Expr> ofStage, Expr start) =>
        Enumerable.Range(0, weights.Length).Aggregate(start, (sum, stage) => Fma(weights[stage], ofStage(stage), sum));
}
