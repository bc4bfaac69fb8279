using System.Runtime.CompilerServices;
using Salmon.Estimation.Fitting;
using Salmon.Estimation.Laplace.Slopes;
using Salmon.Estimation.Laplace.Sparse;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Laplace.Marginal;

/// <summary>
/// Corrects Laplace's approximation by adaptive Gauss-Hermite quadrature (Liu and Pierce, 1994), for all of a plan's blocks at once.
/// The gradient allows for the nodes moving with the mode and the curvature, so it is exactly that of the sum. It belongs to one thread.
/// </summary>
internal sealed class BlockQuadrature
{
    private const double NegligibleShare = 1e-14;

    // Nodes that are nearer to the mode than this share of it would be mostly rounding, and so sharp a peak is normal.
    private const double LeastRelativeSpread = 1e-7;

    private readonly Tape tape;
    private readonly Block[] blocks;
    private readonly int hidden;
    private readonly int firstWeight;

    // A block of one has no second coordinate. The first point is the mode.
    private readonly (double First, double Second, double LogWeight)[] points;
    private readonly double[][] shares;

    /// <param name="nodes">In each direction.</param>
    public BlockQuadrature(QuadraturePlan plan, CholeskyPattern pattern, int nodes)
    {
        tape = new Tape(plan.Tape, withSlopes: true);
        blocks = Array.ConvertAll(plan.Blocks, members => new Block(members, pattern));
        hidden = pattern.Size;
        firstWeight = plan.Tape.Inputs - blocks.Length;
        var rule = GaussHermite.Rule(nodes);
        points =
        [
            .. from first in rule
            from second in plan.Size == 1 ? GaussHermite.Rule(1) : rule
            let squares = (first.Node * first.Node) + (second.Node * second.Node)
            select (first.Node, second.Node, Portable.Log(first.Weight * second.Weight) + (0.5 * squares)),
        ];
        shares = Vectors.Columns(points.Length, blocks.Length);
    }

    public void SetDatum(int node, double value) => tape.Set(node, value);

    /// <summary>Returns what to add to the log likelihood, and adds its slopes to the two gradients.</summary>
    /// <param name="covariance">The precision's inverse. It becomes the weights of the Hessian's entries in the gradient.</param>
    /// <param name="step">Newton's next step. It is cleared for these blocks, since quadrature does not need the exact mode.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Correct(HessianTape atMode, double[] covariance, double[] step, Span<double> modeGradient, Span<double> gradient)
    {
        atMode.Parameters.CopyTo(tape.Inputs[hidden..]);
        foreach (var block in blocks)
        {
            block.Begin(atMode.Hidden, covariance);
        }

        double correction = Integrate();
        for (int point = 0; point < points.Length; point++)
        {
            AddSlopes(point, modeGradient, gradient);
        }

        foreach (var block in blocks)
        {
            block.Finish(covariance, step);
        }

        return correction;
    }

    // Leaves each point's share of each block's integral.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Integrate()
    {
        tape.Inputs[firstWeight..].Fill(1);
        for (int point = 0; point < points.Length; point++)
        {
            foreach (var block in blocks)
            {
                block.Place(points[point].First, points[point].Second, tape.Inputs);
            }

            tape.Forward();
            tape.Backward()[firstWeight..].CopyTo(shares[point]);
        }

        double correction = 0;
        for (int b = 0; b < blocks.Length; b++)
        {
            double atMode = shares[0][b];
            double total = 0;
            for (int point = 0; point < points.Length; point++)
            {
                double share = Portable.Exp(shares[point][b] - atMode + points[point].LogWeight);
                shares[point][b] = blocks[b].IsSharp || double.IsNaN(share) ? 0 : share;
                total += shares[point][b];
            }

            for (int point = 0; !blocks[b].IsSharp && point < points.Length; point++)
            {
                shares[point][b] /= total;
            }

            correction += blocks[b].IsSharp ? 0 : Portable.Log(total);
        }

        return correction;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSlopes(int point, Span<double> modeGradient, Span<double> gradient)
    {
        var (first, second, _) = points[point];
        var inputs = tape.Inputs;
        bool isNeeded = point == 0;
        for (int b = 0; b < blocks.Length; b++)
        {
            // A block with no share here waits at its mode, where its slopes are finite.
            double counts = shares[point][b] > NegligibleShare ? 1 : 0;
            blocks[b].Place(counts * first, counts * second, inputs);
            isNeeded |= counts > 0;

            // The density at the mode is in Laplace's approximation already.
            inputs[firstWeight + b] = (counts * shares[point][b]) - (point == 0 && !blocks[b].IsSharp ? 1 : 0);
        }

        if (!isNeeded)
        {
            return;
        }

        tape.Forward();
        var slopes = tape.Backward();
        Vectors.AddScaled(slopes[hidden..firstWeight], 1, gradient);
        for (int b = 0; b < blocks.Length; b++)
        {
            blocks[b].Add(first, second, slopes, modeGradient);
        }
    }

    /// <summary>One or two hidden values. Its nodes are the mode plus R z, where R is the lower Cholesky factor of its covariance.</summary>
    private sealed class Block(int[] members, CholeskyPattern pattern)
    {
        private readonly int first = members[0];
        private readonly int second = members[^1];
        private readonly int firstEntry = pattern.EntryOf(members[0], members[0]);
        private readonly int crossEntry = members.Length > 1 ? pattern.EntryOf(members[0], members[1]) : -1;
        private readonly int secondEntry = pattern.EntryOf(members[^1], members[^1]);
        private (double First, double Second) centre;
        private Triangle root;

        // The lower half of I + E[Rᵀ ∇f zᵀ], which is 0 if the rule is exact.
        private Triangle stretch;

        public bool IsSharp { get; private set; }

        public void Begin(ReadOnlySpan<double> mode, double[] covariance)
        {
            centre = (mode[first], mode[second]);
            double spread = Math.Sqrt(covariance[firstEntry]);
            double cross = crossEntry >= 0 ? covariance[crossEntry] / spread : 0;
            root = new Triangle(spread, cross, Math.Sqrt(covariance[secondEntry] - (cross * cross)));
            stretch = new Triangle(1, 0, 1);
            IsSharp = !(spread > LeastRelativeSpread * Math.Abs(centre.First) && root.Second > LeastRelativeSpread * Math.Abs(centre.Second));
        }

        public void Place(double firstScore, double secondScore, Span<double> point)
        {
            point[second] = centre.Second + (IsSharp ? 0 : (root.Cross * firstScore) + (root.Second * secondScore));
            point[first] = centre.First + (IsSharp ? 0 : root.First * firstScore);
        }

        public void Add(double firstScore, double secondScore, ReadOnlySpan<double> slopes, Span<double> modeGradient)
        {
            double secondSlope = first != second ? slopes[second] : 0;
            modeGradient[first] += slopes[first];
            modeGradient[second] += secondSlope;
            stretch = new Triangle(
                stretch.First + (((root.First * slopes[first]) + (root.Cross * secondSlope)) * firstScore),
                stretch.Cross + (root.Second * secondSlope * firstScore),
                stretch.Second + (root.Second * secondSlope * secondScore)
            );
        }

        // The weights are R S Rᵀ, where S is the stretch made symmetric (Murray, 2016).
        public void Finish(double[] weights, double[] step)
        {
            if (IsSharp)
            {
                return;
            }

            step[first] = 0;
            step[second] = 0;
            double mixed = (root.Cross * stretch.First) + (root.Second * stretch.Cross);
            weights[secondEntry] = (root.Cross * mixed) + (root.Second * ((root.Cross * stretch.Cross) + (root.Second * stretch.Second)));
            if (crossEntry >= 0)
            {
                weights[crossEntry] = root.First * mixed;
            }

            weights[firstEntry] = root.First * root.First * stretch.First;
        }
    }

    private readonly record struct Triangle(double First, double Cross, double Second);
}
