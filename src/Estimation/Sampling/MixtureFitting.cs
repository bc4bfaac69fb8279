using System.Runtime.CompilerServices;
using Salmon.Estimation.Fitting;

namespace Salmon.Estimation.Sampling;

/// <summary>Fits t mixtures to a population of points by expectation-maximisation.</summary>
internal static class MixtureFitting
{
    /// <summary>One component with the points' mean and covariance; null if they do not fill the space.</summary>
    public static Component? Whole(Batch points)
    {
        double[] weights = [.. Enumerable.Repeat(1.0, points.Count)];
        return Fit(points, weights, points.Count, null);
    }

    /// <summary>The components moved towards the points. One that holds too few of them is dropped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Component[] Improve(Component[] components, Batch points, int rounds)
    {
        int padded = Batch.Padded(points.Count),
            dimensions = points.Points.Length;
        double[][] parts = Vectors.Columns(components.Length, padded),
            distances = Vectors.Columns(components.Length, padded);
        double[] totals = new double[padded],
            weights = new double[points.Count];
        for (int round = 0; round < rounds; round++)
        {
            new Mixture(components).Densities(points, totals, parts, distances);
            var improved = new List<Component>();
            for (int k = 0; k < components.Length; k++)
            {
                double members = 0;
                for (int i = 0; i < weights.Length; i++)
                {
                    double share = parts[k][i] / totals[i];
                    members += share;
                    weights[i] = share * (Mixture.Freedom + dimensions) / (Mixture.Freedom * distances[k][i]);
                }

                if (members > dimensions + 1 && Fit(points, weights, members, components[k]) is { } component)
                {
                    improved.Add(component);
                }
            }

            components = improved.Count > 0 ? [.. improved] : components;
        }

        return components;
    }

    /// <summary>Cuts the heaviest components in two across their longest axes, measured against the spread of the whole.</summary>
    public static Component[] Split(Component[] components, int most, Component whole)
    {
        double[] units = Array.ConvertAll(whole.Root, Vectors.Norm);
        return
        [
            .. components
                .OrderByDescending(component => component.Weight)
                .SelectMany(
                    (component, k) =>
                    {
                        if (components.Length + k >= most)
                        {
                            return new[] { component };
                        }

                        double[][] scaled = [.. component.Root.Select((row, j) => Array.ConvertAll(row, x => x / units[j]))];
                        double[] longest = Factorisations.Singular(Vectors.Transpose(scaled, units.Length)).Directions[0];
                        Component Half(double side) =>
                            component with
                            {
                                Weight = component.Weight / 2,
                                Centre = Vectors.Make(units.Length, j =>
                                    component.Centre[j] + (side * Vectors.Dot(component.Root[j], longest))
                                ),
                            };
                        return [Half(-0.8), Half(0.8)];
                    }
                ),
        ];
    }

    // The previous shape counts as a few points, so that a component with few members cannot collapse onto them.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Component? Fit(Batch points, double[] weights, double members, Component? previous)
    {
        int dimensions = points.Points.Length;
        double total = 0,
            memory = previous is null ? 0 : 2;
        foreach (double weight in weights)
        {
            total += weight;
        }

        double[] centre = new double[dimensions],
            weighted = new double[weights.Length];
        double[][] centred = Vectors.Columns(dimensions, weights.Length),
            scatter = Vectors.Columns(dimensions, dimensions);
        for (int j = 0; j < dimensions; j++)
        {
            (double[] column, double[] offsets) = (points.Points[j], centred[j]);
            double mean = centre[j] = Vectors.Dot(weights, column) / total;
            for (int i = 0; i < weights.Length; i++)
            {
                weighted[i] = weights[i] * (offsets[i] = column[i] - mean);
            }

            for (int m = 0; m <= j; m++)
            {
                double before = previous is null ? 0 : Vectors.Dot(previous.Root[j], previous.Root[m]);
                scatter[j][m] = scatter[m][j] = (Vectors.Dot(weighted, centred[m]) + (memory * before)) / (members + memory);
            }

            scatter[j][j] *= 1 + 1e-13;
        }

        return Factorisations.Cholesky(scatter) is { } root ? new Component(members / points.Count, centre, root) : null;
    }
}
