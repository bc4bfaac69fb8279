using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>
/// Random-walk proposals shaped like the mixture's component at each point, so that they follow a curved ridge.
/// Their lengths vary a hundredfold, so some are always accepted, however poor the mixture is. It belongs to one thread.
/// </summary>
/// <param name="capacity">The most points that are moved at once.</param>
internal sealed class LocalMoves(Mixture mixture, Noise noise, int capacity)
{
    private const double ShortestLength = 0.03;
    private const double RangeOfLengths = 3;

    // Each component's part of the density at each point, and their totals.
    private readonly double[][] parts = Vectors.Columns(mixture.Components.Length, Batch.Padded(capacity));
    private readonly double[] totals = new double[Batch.Padded(capacity)];
    private readonly double[] uniforms = new double[2 * capacity];
    private readonly double[] normals = new double[mixture.Dimensions * capacity];
    private readonly double[] corrections = new double[capacity];
    private readonly int[] chosen = new int[capacity];

    /// <summary>Fills <paramref name="to"/>.</summary>
    /// <returns>What the choice of component adds to each log acceptance ratio. It lasts until the next call.</returns>
    public double[] Propose(Batch from, Batch to)
    {
        int count = from.Count;
        int dimensions = mixture.Dimensions;
        mixture.Densities(from, totals, parts);
        noise.Uniforms(uniforms.AsSpan(0, 2 * count));
        noise.Normals(normals.AsSpan(0, dimensions * count));
        for (int i = 0; i < count; i++)
        {
            chosen[i] = Choose(i);
            double[][] root = mixture.Components[chosen[i]].Root;
            double share = uniforms[count + i];
            double length = (ShortestLength + (RangeOfLengths * share * share)) * 2 / Math.Sqrt(dimensions);
            for (int j = 0; j < dimensions; j++)
            {
                to.Points[j][i] = from.Points[j][i] + (length * Vectors.Dot(root[j], normals.AsSpan(i * dimensions)));
            }

            corrections[i] = ChanceOfChoice(i);
        }

        mixture.Densities(to, totals, parts);
        for (int i = 0; i < count; i++)
        {
            corrections[i] = Portable.Log(ChanceOfChoice(i) / corrections[i]);
        }

        return corrections;
    }

    private double ChanceOfChoice(int point) => parts[chosen[point]][point] / totals[point];

    /// <summary>A component, with a chance in proportion to its part of the density at a point.</summary>
    private int Choose(int point)
    {
        int component = 0;
        double left = (uniforms[point] * totals[point]) - parts[0][point];
        while (left > 0 && component < parts.Length - 1)
        {
            component++;
            left -= parts[component][point];
        }

        return component;
    }
}
