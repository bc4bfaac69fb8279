using Salmon.Estimation.Numerics;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace;

/// <summary>
/// Draws scores from the standard normal density times a power of exp(remainder), by split Hamiltonian Monte Carlo (Shahbaba and
/// others, 2014). The normal part is a rotation, and a quarter turn gives an almost independent draw however long the series is.
/// </summary>
internal sealed class RemainderChain(LaplaceRemainder remainder, RandomStream random)
{
    public const int Batches = 20;

    private const int DrawsInABatch = 15;
    private const int MostSteps = 64;
    private const double LeastAcceptance = 0.7;
    private const double StuckAcceptance = 0.1;

    private double[] scores = remainder.NormalScores(random, spread: 0);
    private (double Value, double[] Gradient) tangent;
    private int steps = 2;

    /// <summary>False if the last draws seldom changed, and so say nothing.</summary>
    public bool IsMoving { get; private set; }

    public double[][] Draw(double power)
    {
        tangent = remainder.TangentAt(scores);
        while (Enumerable.Range(0, DrawsInABatch).Average(_ => Move(power)) < LeastAcceptance && steps < MostSteps)
        {
            steps *= 2;
        }

        double[][] draws = new double[Batches * DrawsInABatch][];
        double accepted = 0;
        for (int i = 0; i < draws.Length; i++)
        {
            accepted += Move(power);
            draws[i] = scores;
        }

        IsMoving = accepted > StuckAcceptance * draws.Length;
        return draws;
    }

    /// <returns>The chance that the move had of being accepted.</returns>
    private double Move(double power)
    {
        double[] position = [.. scores];
        double[] momentum = remainder.NormalScores(random, spread: 1);
        var reached = tangent;
        double Energy() => (0.5 * (Vectors.Dot(position, position) + Vectors.Dot(momentum, momentum))) - (power * reached.Value);
        double before = Energy();

        // From a sixth to a third of a turn, so that no scale of the density is in step with it.
        double angle = Math.PI * (1 + random.NextUniform()) / (3 * steps);
        double cosine = Portable.Cos(angle);
        double sine = Portable.Sin(angle);
        for (int step = 0; step < steps; step++)
        {
            Vectors.AddScaled(reached.Gradient, 0.5 * angle * power, momentum);
            for (int i = 0; i < position.Length; i++)
            {
                double turned = (cosine * position[i]) + (sine * momentum[i]);
                momentum[i] = (cosine * momentum[i]) - (sine * position[i]);
                position[i] = turned;
            }

            reached = remainder.TangentAt(position);
            Vectors.AddScaled(reached.Gradient, 0.5 * angle * power, momentum);
        }

        double fall = before - Energy();
        double chance = double.IsFinite(fall) ? Math.Min(1, Portable.Exp(fall)) : 0;
        if (random.NextUniform() < chance)
        {
            (scores, tangent) = (position, reached);
        }

        return chance;
    }
}
