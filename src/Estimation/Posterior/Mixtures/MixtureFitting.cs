using System.Runtime.CompilerServices;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>Fits t mixtures to a population of points by expectation-maximisation.</summary>
internal static class MixtureFitting
{
    /// <summary>One component with the points' mean and covariance; null if they do not fill the space.</summary>
    public static Component? Whole(Batch points)
    {
        double[] weights = [.. Enumerable.Repeat(1.0, points.Count)];
        return Fit(points, weights, points.Count, null, RoomFor(points));
    }

    /// <summary>The components moved towards the points. One that holds too few of them is dropped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Component[] Improve(Component[] components, Batch points, int rounds)
    {
        int padded = Batch.Padded(points.Count);
        int dimensions = points.Points.Length;
        double[][] parts = Vectors.Columns(components.Length, padded);
        double[][] distances = Vectors.Columns(components.Length, padded);
        double[][] room = RoomFor(points);
        var totals = new double[padded];
        var weights = new double[points.Count];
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

                if (members > dimensions + 1 && Fit(points, weights, members, components[k], room) is { } component)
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

    private static double[][] RoomFor(Batch points) => Vectors.Columns(points.Points.Length + 1, points.Count);

    // The previous shape counts as a few points, so that a component with few members cannot collapse onto them.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Component? Fit(Batch points, double[] weights, double members, Component? previous, double[][] room)
    {
        int dimensions = points.Points.Length;
        double memory = previous is null ? 0 : 2;
        double total = 0;
        foreach (double weight in weights)
        {
            total += weight;
        }

        var centre = new double[dimensions];
        double[][] scatter = Vectors.Columns(dimensions, dimensions);
        double[] weighted = room[dimensions];
        for (int j = 0; j < dimensions; j++)
        {
            double[] column = points.Points[j];
            double[] offsets = room[j];
            double mean = Vectors.Dot(weights, column) / total;
            centre[j] = mean;
            for (int i = 0; i < weights.Length; i++)
            {
                offsets[i] = column[i] - mean;
                weighted[i] = weights[i] * offsets[i];
            }

            for (int m = 0; m <= j; m++)
            {
                double before = previous is null ? 0 : Vectors.Dot(previous.Root[j], previous.Root[m]);
                scatter[j][m] = (Vectors.Dot(weighted, room[m]) + (memory * before)) / (members + memory);
                scatter[m][j] = scatter[j][m];
            }

            scatter[j][j] *= 1 + 1e-13;
        }

        return Factorisations.Cholesky(scatter) is { } root ? new Component(members / points.Count, centre, root) : null;
    }
}
