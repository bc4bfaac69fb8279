using System.Runtime.CompilerServices;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Stability;

/// <summary>Evaluates the drift of one grid cell at many points at once, and holds the values at one of them.</summary>
internal sealed class Drift(DriftKernels kernels)
{
    private const double Underflowed = 1e-290;

    private readonly Frame frame = kernels.Layout.CreateFrame();
    private readonly double[] values = new double[kernels.ValueRows.Length];
    private readonly int n = kernels.StateRows.Length;

    public DriftKernels Kernels => kernels;

    /// <summary>Each takes the place of its pivot's equation, which the other equations imply.</summary>
    public ConservedTotal[] Totals { get; set; } = [];

    public ReadOnlySpan<double> Rates => values.AsSpan(0, n);

    /// <summary>What each rate would be if none of its terms cancelled.</summary>
    public ReadOnlySpan<double> Sizes => values.AsSpan(n, n);

    public ReadOnlySpan<double> Jacobian => values.AsSpan(2 * n);

    /// <summary>Returns the model's starting state in that cell.</summary>
    public double[] MoveTo(int cell)
    {
        Totals = [];
        for (int axis = 0; axis < kernels.AxisRows.Length; axis++)
        {
            frame[kernels.AxisRows[axis]].Fill(kernels.Grid.ValueOf(cell, axis));
        }

        kernels.Start.Run(frame, 1);
        return Array.ConvertAll(kernels.StateRows, row => frame[row][0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Put(int lane, ReadOnlySpan<double> point)
    {
        for (int i = 0; i < n; i++)
        {
            frame[kernels.StateRows[i]][lane] = point[i];
        }
    }

    public void Evaluate(int lanes) => kernels.Evaluate.Run(frame, lanes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(int lane, ReadOnlySpan<double> point)
    {
        int[] rows = kernels.ValueRows;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = frame[rows[i]][lane];
        }

        foreach (var total in Totals)
        {
            var slopes = values.AsSpan((2 + total.Pivot) * n, n);
            double shortfall = total.Value;
            for (int j = 0; j < total.Weights.Length; j++)
            {
                shortfall -= total.Weights[j] * point[j];
                slopes[j] = -total.Weights[j];
            }

            slopes[total.Weights.Length..].Clear();
            values[total.Pivot] = shortfall;
            values[n + total.Pivot] = Math.Abs(total.Value);
        }
    }

    public Drift At(ReadOnlySpan<double> point)
    {
        Put(0, point);
        Evaluate(1);
        Take(0, point);
        return this;
    }

    /// <summary>What the tables give for each of some points, which lie end to end.</summary>
    public double[] Shown(double[] points)
    {
        if (kernels.Dynamics.LagCount == 0)
        {
            return points;
        }

        int width = kernels.ShownRows.Length;
        double[] shown = new double[points.Length / n * width];
        for (int point = 0; point < points.Length / n; point++)
        {
            Put(0, points.AsSpan(point * n, n));
            kernels.Show.Run(frame, 1);
            for (int i = 0; i < width; i++)
            {
                shown[(point * width) + i] = frame[kernels.ShownRows[i]][0];
            }
        }

        return shown;
    }

    /// <summary>Whether every rate is zero, to within the given share of the terms that make it up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsBalanced(ReadOnlySpan<double> point, double share)
    {
        for (int i = 0; i < n; i++)
        {
            double size = values[n + i];
            bool isFlat = true;
            var slopes = Jacobian.Slice(i * n, n);
            for (int j = 0; j < n; j++)
            {
                size += double.IsFinite(slopes[j]) ? Math.Abs(slopes[j] * point[j]) : 0;
                isFlat &= slopes[j] == 0;
            }

            // Far out, a rate can be zero only because every term of it has underflowed.
            bool hasFaded = size < Underflowed && point[i] > 0 && (isFlat || size > 0);
            bool isZero = Math.Abs(values[i]) <= share * size;
            if (!isZero || !double.IsFinite(size) || hasFaded)
            {
                return false;
            }
        }

        return true;
    }
}
