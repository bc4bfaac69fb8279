using System.Runtime.CompilerServices;
using Salmon.Estimation.Numerics;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// Corrects Laplace's approximation by adaptive Gauss-Hermite quadrature (Liu and Pierce, 1994), for all of a plan's values at once.
/// The gradient allows for the nodes moving with the mode and the curvature, so it is exactly that of the sum. It belongs to one thread.
/// </summary>
internal sealed class BlockQuadrature(QuadraturePlan plan, CholeskyPattern pattern, (double Node, double Weight)[] rule)
{
    private const double NegligibleShare = 1e-14;

    // Nodes that are nearer to the mode than this share of it would be mostly rounding, and so sharp a peak is normal.
    private const double LeastRelativeSpread = 1e-7;

    private readonly Tape tape = new(plan.Tape, withSlopes: true);
    private readonly int[] members = plan.Members;
    private readonly int firstWeight = plan.Tape.Inputs - plan.Members.Length;
    private readonly int[] entries = Array.ConvertAll(plan.Members, member => pattern.EntryOf(member, member));
    private readonly double[] logWeights = Array.ConvertAll(rule, at => Portable.Log(at.Weight) + (0.5 * at.Node * at.Node));
    private readonly double[] spreads = new double[plan.Members.Length];

    // For each node, its share of each value's integral. The first node is the mode.
    private readonly double[][] shares = Vectors.Columns(rule.Length, plan.Members.Length);

    public void SetDatum(int node, double value) => tape.Set(node, value);

    /// <summary>Returns what to add to the log likelihood, and adds its slopes to the two gradients.</summary>
    /// <param name="covariance">The precision's inverse. It becomes the weights of the Hessian's entries in the gradient.</param>
    /// <param name="step">Newton's next step. It is cleared for these values, since quadrature does not need the exact mode.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Correct(HessianTape atMode, double[] covariance, double[] step, Span<double> modeGradient, Span<double> gradient)
    {
        var mode = atMode.Hidden;
        atMode.Parameters.CopyTo(tape.Inputs[mode.Length..]);
        for (int i = 0; i < members.Length; i++)
        {
            double spread = Math.Sqrt(covariance[entries[i]]);
            spreads[i] = spread > LeastRelativeSpread * Math.Abs(mode[members[i]]) ? spread : 0;
            step[members[i]] *= spreads[i] > 0 ? 0 : 1;
        }

        double correction = Integrate(mode);
        for (int node = 0; node < rule.Length; node++)
        {
            var slopes = WeightedSlopes(node, mode);
            Vectors.AddScaled(slopes[mode.Length..firstWeight], 1, gradient);
            for (int i = 0; i < members.Length; i++)
            {
                modeGradient[members[i]] += slopes[members[i]];
                covariance[entries[i]] += spreads[i] * spreads[i] * (spreads[i] * rule[node].Node * slopes[members[i]]);
            }
        }

        return correction;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Integrate(ReadOnlySpan<double> mode)
    {
        var inputs = tape.Inputs;
        inputs[firstWeight..].Fill(1);
        for (int node = 0; node < rule.Length; node++)
        {
            for (int i = 0; i < members.Length; i++)
            {
                inputs[members[i]] = mode[members[i]] + (spreads[i] * rule[node].Node);
            }

            tape.Forward();
            tape.Backward()[firstWeight..].CopyTo(shares[node]);
        }

        double correction = 0;
        for (int i = 0; i < members.Length; i++)
        {
            double atMode = shares[0][i];
            double total = 0;
            for (int node = 0; node < rule.Length; node++)
            {
                double share = spreads[i] > 0 ? Portable.Exp(shares[node][i] - atMode + logWeights[node]) : Convert.ToDouble(node == 0);
                shares[node][i] = double.IsNaN(share) ? 0 : share;
                total += shares[node][i];
            }

            foreach (double[] atNode in shares)
            {
                atNode[i] /= total;
            }

            correction += Portable.Log(total);
        }

        return correction;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<double> WeightedSlopes(int node, ReadOnlySpan<double> mode)
    {
        var inputs = tape.Inputs;
        for (int i = 0; i < members.Length; i++)
        {
            // A value with no share here waits at its mode, where its slopes are finite.
            double share = shares[node][i] > NegligibleShare ? shares[node][i] : 0;
            inputs[members[i]] = mode[members[i]] + (share > 0 ? spreads[i] * rule[node].Node : 0);

            // The density at the mode is in Laplace's approximation already.
            inputs[firstWeight + i] = node == 0 ? share - 1 : share;
        }

        tape.Forward();
        return tape.Backward();
    }
}
