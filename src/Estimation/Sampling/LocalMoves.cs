using Salmon.Estimation.Fitting;

namespace Salmon.Estimation.Sampling;

/// <summary>
/// Random-walk proposals shaped like the mixture's component at each point, so that they follow a curved ridge.
/// Their lengths vary a hundredfold, so some are always accepted, however poor the mixture is.
/// </summary>
internal static class LocalMoves
{
    /// <summary>Fills <paramref name="to"/>, and returns what the choice of component adds to each log acceptance ratio.</summary>
    public static double[] Propose(Mixture mixture, Noise noise, Batch from, Batch to)
    {
        int count = from.Count,
            padded = Batch.Padded(count),
            dimensions = mixture.Dimensions;
        double[][] parts = Vectors.Columns(mixture.Components.Length, padded);
        double[] totals = new double[padded],
            uniforms = new double[2 * count],
            normals = new double[dimensions * count],
            corrections = new double[count];
        var chosen = new int[count];
        mixture.Densities(from, totals, parts);
        noise.Uniforms(uniforms);
        noise.Normals(normals);
        for (int i = 0; i < count; i++)
        {
            int k = 0;
            for (double left = (uniforms[i] * totals[i]) - parts[0][i]; left > 0 && k < parts.Length - 1; left -= parts[k][i])
            {
                k++;
            }

            double share = uniforms[count + i],
                length = (0.03 + (3 * share * share)) * 2 / Math.Sqrt(dimensions);
            for (int j = 0; j < dimensions; j++)
            {
                to.Points[j][i] = from.Points[j][i] + (length * Vectors.Dot(mixture.Components[k].Root[j], normals.AsSpan(i * dimensions)));
            }

            (chosen[i], corrections[i]) = (k, parts[k][i] / totals[i]);
        }

        mixture.Densities(to, totals, parts);
        for (int i = 0; i < count; i++)
        {
            corrections[i] = Portable.Log(parts[chosen[i]][i] / totals[i] / corrections[i]);
        }

        return corrections;
    }
}
