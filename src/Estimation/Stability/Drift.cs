using System.Runtime.CompilerServices;
using Salmon.Models.Kernels;

namespace Salmon.Estimation.Stability;

/// <summary>Evaluates the drift of one grid cell at many points at once, and holds the values at one of them.</summary>
internal sealed class Drift(DriftKernels kernels)
{
    private readonly Frame frame = kernels.Layout.CreateFrame();
    private readonly double[] values = new double[kernels.ValueRows.Length];
    private readonly int n = kernels.StateRows.Length;

    public ReadOnlySpan<double> Rates => values.AsSpan(0, n);

    public ReadOnlySpan<double> Jacobian => values.AsSpan(2 * n);

    /// <summary>Returns the model's starting state in that cell.</summary>
    public double[] MoveTo(int cell)
    {
        for (int axis = 0; axis < kernels.AxisRows.Length; axis++)
        {
            frame[kernels.AxisRows[axis]].Fill(kernels.Grid.ValueOf(cell, axis));
        }

        kernels.Start.Run(frame, 1);
        return Array.ConvertAll(kernels.StateRows, row => frame[row][0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Put(int lane, double[] point)
    {
        for (int i = 0; i < n; i++)
        {
            frame[kernels.StateRows[i]][lane] = point[i];
        }
    }

    public void Evaluate(int lanes) => kernels.Evaluate.Run(frame, lanes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(int lane)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = frame[kernels.ValueRows[i]][lane];
        }
    }

    public Drift At(double[] point)
    {
        Put(0, point);
        Evaluate(1);
        Take(0);
        return this;
    }

    /// <summary>Whether every rate is zero, to within the given share of the terms that make it up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsBalanced(double[] point, double share)
    {
        for (int i = 0; i < n; i++)
        {
            (double size, bool isFlat) = (values[n + i], true);
            for (int j = 0; j < n; j++)
            {
                double slope = Jacobian[(i * n) + j];
                (size, isFlat) = (size + (double.IsFinite(slope) ? Math.Abs(slope * point[j]) : 0), isFlat && slope == 0);
            }

            // Far out, a rate can be zero only because every term of it has underflowed.
            if (!(Math.Abs(values[i]) <= share * size) || !double.IsFinite(size) || (size < 1e-290 && point[i] > 0 && (isFlat || size > 0)))
            {
                return false;
            }
        }

        return true;
    }
}
