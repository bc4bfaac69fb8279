using System.Runtime.CompilerServices;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Posterior.Hamiltonian;

/// <summary>
/// Lower triangular matrices as rows that end at the diagonal. MathNet's would hold the square, and sum in an order of
/// its own.
/// </summary>
internal static class LowerTriangle
{
    /// <summary>
    /// L, where L Lᵀ is the symmetric matrix with the ridge added to its diagonal; null if that is not positive
    /// definite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][]? Cholesky(double[][] symmetric, double[] ridge)
    {
        double[][] root = [.. symmetric.Select(row => new double[row.Length])];
        for (int row = 0; row < root.Length; row++)
        {
            double[] entries = root[row];
            for (int column = 0; column < row; column++)
            {
                double explained = Vectors.Dot(entries.AsSpan(0, column), root[column].AsSpan(0, column));
                entries[column] = (symmetric[row][column] - explained) / root[column][column];
            }

            double pivot =
                symmetric[row][row] + ridge[row] - Vectors.Dot(entries.AsSpan(0, row), entries.AsSpan(0, row));
            if (!(pivot > ridge[row] / 2 && double.IsFinite(pivot)))
            {
                return null;
            }

            entries[row] = Math.Sqrt(pivot);
        }

        return root;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] Invert(double[][] lower)
    {
        double[][] inverse = [.. lower.Select(row => new double[row.Length])];
        for (int row = 0; row < lower.Length; row++)
        {
            for (int earlier = 0; earlier < row; earlier++)
            {
                Vectors.AddScaled(inverse[earlier], -lower[row][earlier] / lower[row][row], inverse[row]);
            }

            inverse[row][row] = 1 / lower[row][row];
        }

        return inverse;
    }

    public static double[] Multiply(double[][] lower, double[] x) =>
        Array.ConvertAll(lower, row => Vectors.Dot(row, x.AsSpan(0, row.Length)));

    public static double[] MultiplyTransposed(double[][] lower, double[] x)
    {
        double[] product = new double[x.Length];
        for (int row = 0; row < lower.Length; row++)
        {
            Vectors.AddScaled(lower[row], x[row], product);
        }

        return product;
    }
}
