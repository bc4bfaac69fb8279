using Salmon.Models.Expressions;
using Salmon.Models.Language;
using static Salmon.Models.Kernels.Machine;

namespace Salmon.Models.Solvers;

/// <summary>
/// A stiffly accurate, L-stable Rosenbrock pair on symbolic Jacobians, in the form of Hairer and Wanner
/// (Solving Ordinary Differential Equations II, section IV.7). Its last increment is its error estimate.
/// </summary>
internal sealed record Rosenbrock(double[] Nodes, double[] TimeWeights, double[][] Weights, double[][] Couplings)
{
    private static readonly double[] LastWeights4 = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895];

    private static readonly double[] LastWeights5 =
    [
        -7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946,
    ];

    /// <summary>
    /// Hairer and Wanner's RODAS, of orders 4 and 3. Its stages stray less, so it slides along a switch in fewer steps.
    /// </summary>
    public static Rosenbrock Rodas4 { get; } =
        new(
            Nodes: [0, 0.386, 0.21, 0.63, 1, 1],
            TimeWeights: [0.25, -0.1043, 0.1035, -0.0362, 0, 0],
            Weights:
            [
                [],
                [1.544],
                [0.9466785280815826, 0.2557011698983284],
                [3.314825187068521, 2.896124015972201, 0.9986419139977817],
                LastWeights4,
                [.. LastWeights4, 1],
            ],
            Couplings:
            [
                [],
                [-5.6688],
                [-2.430093356833875, -0.2063599157091915],
                [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
                [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
                [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
            ]
        );

    /// <summary>Steinebach's (2023) Rodas5P, of orders 5 and 4. On smooth rates it takes about half as many steps.</summary>
    public static Rosenbrock Rodas5P { get; } =
        new(
            Nodes: [0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1],
            TimeWeights: [0.21193756319429014, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734, 2.325825639765069, 0, 0, 0],
            Weights:
            [
                [],
                [3],
                [2.849394379747939, 0.45842242204463923],
                [-6.954028509809101, 2.489845061869568, -10.358996098473584],
                [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641],
                LastWeights5,
                [.. LastWeights5, 1],
                [.. LastWeights5, 1, 1],
            ],
            Couplings:
            [
                [],
                [-14.155112264123755],
                [-17.97296035885952, -2.859693295451294],
                [147.12150275711716, -1.41221402718213, 71.68940251302358],
                [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306],
                [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471],
                [30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623, -28.087943162872662],
                [
                    37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047,
                    -40.06618937091002, -54.66780262877968, -9.48861652309627,
                ],
            ]
        );

    private double Gamma => TimeWeights[0];

    /// <summary>Null if the system is too large and dense to factorise in straight-line code.</summary>
    public TrialStep? Step(OdeSystem system, Expr h, Func<double, Expr> timeAt)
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

        var stages = new List<StagePoint>();
        var increments = new List<Expr[]>();
        for (int s = 0; s < Nodes.Length; s++)
        {
            Expr Earlier(double[] weights, int i, Expr start) => Stages.Weighted(weights, stage => increments[stage][i], start);
            Expr[] states = [.. system.States.Select((state, i) => Earlier(Weights[s], i, state))];
            Expr[] rates = system.At(system.Rates, timeAt(Nodes[s]), states);
            stages.Add(new StagePoint(Nodes[s], timeAt(Nodes[s]), states, rates));

            Expr RightSide(Expr rate, int i) => Fma(perStep, Earlier(Couplings[s], i, 0), Fma(h * TimeWeights[s], drift[i], rate));
            increments.Add(matrix.Solve([.. rates.Select(RightSide)]));
        }

        Expr[] end = [.. stages[^1].States.Zip(increments[^1], (state, last) => state + last)];
        Expr[] error = [.. increments[^1]];
        var read = ExprGraph.InOrder(system.Rates).ToHashSet();
        foreach (int total in Enumerable.Range(0, end.Length).Where(i => !read.Contains(system.States[i])))
        {
            Expr Forcing(int s)
            {
                var direct = Fma(h * TimeWeights[s], drift[total], stages[s].Rates[total]);
                return Enumerable.Range(0, end.Length).Aggregate(direct, (sum, j) => Fma(columns[j][total], increments[s][j], sum));
            }

            var weights = WeightsOfRunningTotal();
            end[total] = Fma(h, Stages.Weighted(weights.End, Forcing, 0), system.States[total]);
            error[total] = h * Stages.Weighted(weights.Error, Forcing, 0);
        }

        return new TrialStep(end, error, stages);
    }

    /// <summary>
    /// No rate depends on a running total, such as the catch so far. Its increments are u = γ (h g + Σ c u), where g is the stage's
    /// forcing. So its change and its error are sums of h g with these fixed weights, which take half the operations.
    /// </summary>
    private (double[] End, double[] Error) WeightsOfRunningTotal()
    {
        double[] end = new double[Nodes.Length];
        double[] error = new double[Nodes.Length];
        for (int forced = 0; forced < Nodes.Length; forced++)
        {
            var increments = new List<double>();
            double Sum(double[] weights) => weights.Zip(increments, (weight, increment) => weight * increment).Sum();
            for (int s = 0; s < Nodes.Length; s++)
            {
                increments.Add(Gamma * ((s == forced ? 1 : 0) + Sum(Couplings[s])));
            }

            error[forced] = increments[^1];
            end[forced] = Sum(Weights[^1]) + increments[^1];
        }

        return (end, error);
    }
}
