using Salmon.Models.Expressions;
using Salmon.Models.Language;
using Salmon.Models.Solvers;

namespace Salmon.Estimation.Stability;

/// <summary>
/// Rests of an ODE on a threshold, such as a stock that a fishery holds at its escapement goal. The rates on neither side are
/// zero there, but a mix of them is: Filippov's pseudo-equilibrium. Each switch gets one more unknown, the share of the time
/// for which it is on. Either that share is 0 or 1 and the state is on that side, or the state is on the threshold.
/// </summary>
internal static class Thresholds
{
    // The unknown is the share plus this, so that a search can try a share below 0 without being stopped at zero.
    private const double Offset = 1;

    // Weighs a switch's margin against its share, so that a search which begins halfway heads for the threshold.
    private const double PullOfMargin = 0.25;

    /// <summary>The system with its shares after its states; null if no switch acts on its own states.</summary>
    public static Dynamics? Extend(Dynamics dynamics)
    {
        var system = dynamics.AsOde;
        var shares = new Dictionary<(Expr Below, Expr Above), Expr>();
        List<State> unknowns = [];
        Expr ShareAbove(Expr below, Expr above)
        {
            if (shares.TryGetValue((above, below), out var opposite))
            {
                return 1 - opposite;
            }

            string name = $"@share {shares.Count}";
            var share = Expr.Variable(name) - Offset;
            if (shares.TryAdd((below, above), share))
            {
                unknowns.Add(new State(name, Offset + 0.5, Condition(share, above - below)));
            }

            return shares[(below, above)];
        }

        Expr? ShareOf(Expr node, Expr[] _) =>
            node.Op is Op.Less or Op.LessOrEqual && system.FeedsBack(node) ? ShareAbove(node.Args[0], node.Args[1]) : null;

        Expr[] rates = Blending.Rewrite(system.Rates, ShareOf, _ => false);
        var blended = dynamics.States.Zip(rates, (state, rate) => state with { Change = rate });
        return unknowns.Count == 0 ? null : new Dynamics(IsMap: false, [.. blended, .. unknowns], dynamics.Time);
    }

    /// <summary>Whether the rates also jump in a way that has no share: at a whole number, or at an equality.</summary>
    public static bool HasOtherJumps(Dynamics dynamics)
    {
        var system = dynamics.AsOde;
        bool IsWithZero(Expr equality) => equality.Args.Any(arg => arg.Is(0)) && equality.Args.Any(system.IsState);
        return ExprGraph
            .InOrder(system.Rates)
            .Where(term => term.Op is Op.Floor or Op.Mod || (term.Op is Op.Equal or Op.NotEqual && !IsWithZero(term)))
            .Any(system.FeedsBack);
    }

    /// <summary>
    /// A rest is stable if the states are pushed onto the thresholds from both sides, and then slide along them towards it.
    /// Its eigenvalue is that of the sliding, and NaN if there is none.
    /// </summary>
    /// <param name="jacobian">Of the extended system, at a root.</param>
    /// <param name="n">How many of its unknowns are states.</param>
    /// <returns>Null if the root is on no threshold.</returns>
    public static Verdict? Judge(SquareMatrix jacobian, int n)
    {
        // The condition of a switch on its threshold is its margin, which does not involve its share.
        int[] held = [.. Enumerable.Range(n, jacobian.Size - n).Where(share => jacobian[share, share] == 0)];
        if (held.Length == 0)
        {
            return null;
        }

        // How a margin's rate responds to an unknown.
        double Response(int margin, int unknown) => Enumerable.Range(0, n).Sum(i => jacobian[margin, i] * jacobian[i, unknown]);
        var control = SquareMatrix.Of(held.Length, (i, j) => Response(held[i], held[j]));
        bool? attracts = Attracts(control);
        if (attracts != true || held.Length >= n)
        {
            return new Verdict(double.NaN, attracts, IsSingular: false);
        }

        // After a push to a state, the shares change so as to keep every margin at zero (Utkin's equivalent control).
        double[] SharesAfterPush(int state)
        {
            double[] rows = [.. held.SelectMany(margin => held.Select(share => Response(margin, share)).Append(-Response(margin, state)))];
            double[] changes = new double[held.Length];
            SmallSystem.Solve(rows, changes);
            return changes;
        }

        double[][] shares = [.. Enumerable.Range(0, n).Select(SharesAfterPush)];
        var sliding = SquareMatrix.Of(n, (i, j) => jacobian[i, j] + held.Select((share, k) => jacobian[i, share] * shares[j][k]).Sum());
        List<double[]> margins = [.. held.Select(margin => jacobian.Entries.AsSpan(margin * jacobian.Size, n).ToArray())];
        return Eigenvalues.Judge(ConservedTotal.Within(ConservedTotal.InEchelonForm(margins, new double[n]), sliding), isMap: false);
    }

    // Zero if the share is 0 below the threshold, 1 above it, or anything between on it.
    private static Expr Condition(Expr share, Expr margin)
    {
        var pulled = share + (PullOfMargin * margin / (TermSizes.Of([margin])[0] + Troughs.Bottom));
        return Expr.If(Expr.Less(pulled, 0), -share, Expr.If(Expr.Less(1, pulled), 1 - share, margin));
    }

    // Sure if each switch pulls its own margin back more strongly than the others disturb it, in some units. That holds when
    // elimination leaves positive pivots in the comparison matrix. A switch that acts only through another state pulls with 0.
    private static bool? Attracts(SquareMatrix control)
    {
        int size = control.Size;
        var comparison = SquareMatrix.Of(size, (i, j) => i == j ? Math.Abs(control[i, j]) : -Math.Abs(control[i, j]));
        for (int k = 0; k < size; k++)
        {
            bool isDominant = comparison[k, k] > 1e-9 * Math.Abs(control[k, k]);
            if (!isDominant)
            {
                return null;
            }

            for (int i = k + 1; i < size; i++)
            {
                for (int j = k + 1; j < size; j++)
                {
                    comparison[i, j] -= comparison[i, k] * comparison[k, j] / comparison[k, k];
                }
            }
        }

        return Enumerable.Range(0, size).All(k => control[k, k] < 0);
    }
}
