using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Sampling;

/// <summary>The Metropolis-Hastings steps between one draw and the next: jumps to points drawn from the mixture, then local moves.</summary>
/// <param name="StickyExcess">Where the log of the posterior over the mixture is above this, jumps are seldom accepted.</param>
internal sealed record Pace(int Jumps, int LocalSteps, double StickyExcess)
{
    private const int MostJumps = 256;

    /// <summary>Enough jumps that about nine draws in ten are new points, and local moves where jumps alone may stick.</summary>
    public static Pace For(WarmupState warmup) =>
        new(
            (int)Math.Clamp(Math.Round(Portable.Log(0.1) / Portable.Log(1 - Math.Clamp(warmup.Acceptance, 0.05, 0.99))), 1, MostJumps),
            warmup.Acceptance < 0.4 ? 2 : 0,
            warmup.MedianLogWeight + Portable.Log(6)
        );

    /// <summary>Null if this is already as much work as a draw may take.</summary>
    public Pace? Doubled() => 2 * Jumps > MostJumps || LocalSteps >= 64 ? null : new(2 * Jumps, Math.Max(1, 2 * LocalSteps), StickyExcess);
}

/// <summary>
/// A Markov chain with fixed proposals. A jump does not depend on where the chain is, so hundreds are evaluated at once
/// in vector lanes and then accepted or rejected in turn.
/// </summary>
internal sealed class Walker
{
    private const int JumpsAtOnce = 512,
        LocalStepsAtOnce = 8;

    private readonly IDensity target;
    private readonly Mixture mixture;
    private readonly Pace pace;
    private readonly Noise noise;
    private readonly Batch proposals;
    private readonly double[] thresholds,
        densities;
    private readonly double[][] logDensities;

    public Walker(IDensity target, Mixture mixture, Pace pace, Noise noise)
    {
        (this.target, this.mixture, this.pace, this.noise) = (target, mixture, pace, noise);
        DrawsAtOnce = JumpsAtOnce / pace.Jumps;
        proposals = Batch.Empty(mixture.Dimensions, DrawsAtOnce * pace.Jumps);
        (thresholds, densities, logDensities) = (new double[proposals.Count], new double[JumpsAtOnce], [new double[JumpsAtOnce]]);
    }

    public int DrawsAtOnce { get; }

    /// <summary>Moves <paramref name="current"/> on by up to <see cref="DrawsAtOnce"/> draws, stored from <paramref name="first"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance(Batch current, double[][] draws, int first, int count)
    {
        mixture.Draw(noise, proposals);
        target.Evaluate(proposals);
        mixture.Densities(proposals, densities);
        Mixture.Logarithms.Over([densities], proposals.Count, logDensities);
        noise.LogUniforms(thresholds);
        double excess = ExcessAt(current);
        for (int draw = 0, i = 0; draw < count; draw++)
        {
            int reached = -1;
            for (int jump = 0; jump < pace.Jumps; jump++, i++)
            {
                double proposed = proposals.LogTargets[i] - logDensities[0][i];
                if (proposed - excess > thresholds[i])
                {
                    (reached, excess) = (i, proposed);
                }
            }

            if (reached >= 0)
            {
                current.Set(0, proposals, reached);
            }

            if (pace.LocalSteps > 0)
            {
                MoveLocally(current, pace.LocalSteps, double.NegativeInfinity);
                excess = ExcessAt(current);
            }

            // These moves stay within the sticky region, which keeps the posterior exact, and soon reach its edge, where a jump gets out.
            if (excess > pace.StickyExcess)
            {
                MoveLocally(current, LocalStepsAtOnce, pace.StickyExcess);
                excess = ExcessAt(current);
            }

            for (int j = 0; j < draws.Length; j++)
            {
                draws[j][first + draw] = current.Points[j][0];
            }
        }
    }

    private double ExcessAt(Batch point) => point.LogTargets[0] - mixture.LogDensities(point)[0];

    // Several steps are evaluated at once as if all were to be rejected; those after the first acceptance are thrown away.
    private void MoveLocally(Batch current, int steps, double leastExcess)
    {
        for (int left = steps; left > 0;)
        {
            int count = Math.Min(left, LocalStepsAtOnce),
                step = 0;
            var (trials, limits) = (Batch.Empty(mixture.Dimensions, count), new double[count]);
            double[] corrections = LocalMoves.Propose(mixture, noise, current.Take(new int[count]), trials);
            target.Evaluate(trials);
            noise.LogUniforms(limits);
            double[] logs = mixture.LogDensities(trials);
            while (
                step < count
                && !(
                    trials.LogTargets[step] - current.LogTargets[0] + corrections[step] > limits[step]
                    && trials.LogTargets[step] - logs[step] > leastExcess
                )
            )
            {
                step++;
            }

            if (step < count)
            {
                current.Set(0, trials, step);
            }

            left -= Math.Min(count, step + 1);
        }
    }
}
