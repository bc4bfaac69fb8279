using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Salmon.Estimation.Numerics;
using Salmon.Models.Expressions;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>A multivariate t. <paramref name="Root"/> holds the rows of the lower triangular root of its scale matrix.</summary>
internal sealed record Component(double Weight, double[] Centre, double[][] Root)
{
    public double LogVolume() => Root.Select((row, j) => Portable.Log(row[j])).Sum();

    public Component Widened(double weight, double factor) =>
        new(weight, Centre, Array.ConvertAll(Root, row => Array.ConvertAll(row, x => x * factor)));
}

/// <summary>
/// A mixture of heavy-tailed components that imitates a posterior, for chains to draw proposals from. It belongs to one
/// thread.
/// </summary>
internal sealed class Mixture
{
    /// <summary>Degrees of freedom. An even number makes the density a product and at most one root.</summary>
    public const int Freedom = 6;

    private static readonly Formulas Logarithms = new(["x"], [Expr.Log(Expr.Variable("x"))]);

    // For each component: its density at its centre, as a share of the highest, and the total weight of those up to it.
    private readonly double[] heights;
    private readonly double[] cumulative;

    // Room for working, kept from call to call.
    private readonly Vector<double>[] whitened;
    private readonly double[][] oneColumn = new double[1][];
    private double[][] normals = [];
    private double[] logs = [];
    private double[] picks = [];

    public Mixture(Component[] components)
    {
        Components = components;
        double[] logHeights = Array.ConvertAll(components, component => Portable.Log(component.Weight) - component.LogVolume());
        double highest = logHeights.Max();
        double total = components.Sum(component => component.Weight);
        heights = Array.ConvertAll(logHeights, height => Portable.Exp(height - highest));
        cumulative = Vectors.Make(components.Length, k => components.Take(k + 1).Sum(component => component.Weight) / total);
        whitened = new Vector<double>[Dimensions];
    }

    public Component[] Components { get; }

    public int Dimensions => Components[0].Centre.Length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(Noise noise, Batch batch)
    {
        int count = batch.Count;
        if (picks.Length != count)
        {
            normals = Vectors.Columns(Dimensions, count);
            logs = new double[count * Freedom / 2];
            picks = new double[count];
        }

        Array.ForEach(normals, column => noise.Normals(column));
        noise.LogUniforms(logs);
        noise.Uniforms(picks);
        Span<double> shock = stackalloc double[Dimensions];
        for (int i = 0; i < count; i++)
        {
            int k = 0;
            while (k < cumulative.Length - 1 && picks[i] > cumulative[k])
            {
                k++;
            }

            // Minus twice the logarithms of three uniform numbers add up to a chi-square on six degrees of freedom.
            double stretch = Math.Sqrt(-0.5 * Freedom / (logs[3 * i] + logs[(3 * i) + 1] + logs[(3 * i) + 2]));
            var (_, centre, root) = Components[k];
            for (int j = 0; j < shock.Length; j++)
            {
                shock[j] = stretch * normals[j][i];
                double value = centre[j];
                double[] row = root[j];
                for (int m = 0; m <= j; m++)
                {
                    value += row[m] * shock[m];
                }

                batch.Points[j][i] = value;
            }
        }
    }

    /// <summary>The density at each point, up to a constant. It is never 0, so that ratios of it are defined.</summary>
    /// <param name="parts">If given, a column for each component, to receive its part of the density.</param>
    /// <param name="distances">Likewise, for 1 + the squared distance from each component over the degrees of freedom.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Densities(Batch batch, double[] densities, double[][]? parts = null, double[][]? distances = null)
    {
        int power = Freedom + Dimensions;
        var totals = Lanes(densities)[..(Batch.Padded(batch.Count) / Vector<double>.Count)];
        totals.Fill(new Vector<double>(1e-300));
        Span<double> inverses = stackalloc double[Dimensions];
        for (int k = 0; k < Components.Length; k++)
        {
            var (_, centre, root) = Components[k];
            for (int j = 0; j < inverses.Length; j++)
            {
                inverses[j] = 1 / root[j][j];
            }

            for (int i = 0; i < totals.Length; i++)
            {
                var squares = Vector<double>.Zero;
                for (int j = 0; j < inverses.Length; j++)
                {
                    var rest = new Vector<double>(batch.Points[j], i * Vector<double>.Count) - new Vector<double>(centre[j]);
                    for (int m = 0; m < j; m++)
                    {
                        rest -= whitened[m] * root[j][m];
                    }

                    rest *= inverses[j];
                    whitened[j] = rest;
                    squares += rest * rest;
                }

                var distance = Vector<double>.One + (squares * (1.0 / Freedom));
                var fall = power % 2 == 1 ? Vector.SquareRoot(distance) : Vector<double>.One;
                for (int n = 0; n < power / 2; n++)
                {
                    fall *= distance;
                }

                var part = new Vector<double>(heights[k]) / fall;
                totals[i] += part;
                if (parts is not null)
                {
                    Lanes(parts[k])[i] = part;
                }

                if (distances is not null)
                {
                    Lanes(distances[k])[i] = distance;
                }
            }
        }
    }

    public double[] LogDensities(Batch batch)
    {
        var logDensities = new double[Batch.Padded(batch.Count)];
        LogDensities(batch, logDensities);
        return logDensities.Length == batch.Count ? logDensities : logDensities[..batch.Count];
    }

    /// <param name="logDensities">Padded, as the batch's columns are.</param>
    public void LogDensities(Batch batch, double[] logDensities)
    {
        Densities(batch, logDensities);
        oneColumn[0] = logDensities;
        Logarithms.Over(oneColumn, batch.Count, oneColumn);
    }

    private static Span<Vector<double>> Lanes(double[] values) => MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan());
}
