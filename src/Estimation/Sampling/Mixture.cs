using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Salmon.Estimation.Fitting;

namespace Salmon.Estimation.Sampling;

/// <summary>A multivariate t. <paramref name="Root"/> holds the rows of the lower triangular root of its scale matrix.</summary>
internal sealed record Component(double Weight, double[] Centre, double[][] Root)
{
    public double LogVolume() => Root.Select((row, j) => Portable.Log(row[j])).Sum();

    public Component Widened(double weight, double factor) =>
        new(weight, Centre, Array.ConvertAll(Root, row => Array.ConvertAll(row, x => x * factor)));
}

/// <summary>A mixture of heavy-tailed components that imitates a posterior, for chains to draw proposals from. It belongs to one thread.</summary>
internal sealed class Mixture
{
    /// <summary>Degrees of freedom. An even number makes the density a product and at most one root.</summary>
    public const int Freedom = 6;

    private readonly double[] heights,
        cumulative;
    private readonly Vector<double>[] whitened;
    private double[][] normals =
    [
        [],
    ];
    private double[] logs = [],
        picks = [];

    public Mixture(Component[] components)
    {
        Components = components;
        double[] logHeights = Array.ConvertAll(components, component => Portable.Log(component.Weight) - component.LogVolume());
        (double highest, double total, double sum) = (logHeights.Max(), components.Sum(component => component.Weight), 0);
        heights = Array.ConvertAll(logHeights, height => Portable.Exp(height - highest));
        cumulative = Array.ConvertAll(components, component => (sum += component.Weight) / total);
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
            (normals, logs, picks) = (Vectors.Columns(Dimensions, count), new double[count * Freedom / 2], new double[count]);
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
                (double value, double[] row) = (centre[j], root[j]);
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

                    whitened[j] = rest *= inverses[j];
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
        var densities = new double[Batch.Padded(batch.Count)];
        Densities(batch, densities);
        return Logarithms.Over([densities], batch.Count)[0];
    }

    public static Formulas Logarithms { get; } = new(["x"], [Models.Expressions.Expr.Log(Models.Expressions.Expr.Variable("x"))]);

    private static Span<Vector<double>> Lanes(double[] values) => MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan());
}
