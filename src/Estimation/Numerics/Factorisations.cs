using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Salmon.Estimation.Numerics;

/// <summary>Factorisations of matrices that are held as arrays of columns.</summary>
internal static class Factorisations
{
    static Factorisations()
    {
        // Threads belong to the runner, and a native library would make results depend on the machine.
        Control.UseManaged();
        Control.UseSingleThread();
    }

    /// <summary>The weights that bring the sum of independent columns nearest to <paramref name="target"/>.</summary>
    public static double[] LeastSquares(double[][] columns, double[] target)
    {
        using var factors = new Householder(columns);
        return factors.Solve(target);
    }

    /// <summary>
    /// Short columns with the same products as the given ones, which are overwritten: R of a QR factorisation, by modified
    /// Gram-Schmidt. MathNet's would copy a matrix as long as the data three times, at every step of every search.
    /// </summary>
    public static double[][] Triangle(double[][] columns)
    {
        double[][] triangle = Vectors.Columns(columns.Length, columns.Length);
        for (int j = 0; j < columns.Length; j++)
        {
            double length = Vectors.Norm(columns[j]);
            triangle[j][j] = length;
            for (int later = j + 1; length > 1e-150 && later < columns.Length; later++)
            {
                triangle[later][j] = Vectors.Dot(columns[j], columns[later]) / length;
                Vectors.AddScaled(columns[j], -triangle[later][j] / length, columns[later]);
            }
        }

        return triangle;
    }

    /// <summary>Unit vectors that span all directions at right angles to some independent columns.</summary>
    public static double[][] Complement(double[][] columns)
    {
        if (columns.Length >= columns[0].Length)
        {
            return [];
        }

        using var factors = new Householder(columns);
        var directions = new double[columns[0].Length - columns.Length][];
        for (int k = 0; k < directions.Length; k++)
        {
            directions[k] = factors.ColumnOfQ(columns.Length + k).ToArray();
        }

        return directions;
    }

    /// <summary>The singular values, largest first, and the right singular vector of each.</summary>
    public static (double[] Values, double[][] Directions) Singular(double[][] columns)
    {
        if (columns.Length == 0)
        {
            return ([], []);
        }

        // The triangle has the same singular values, and spares a square matrix as large as the data are long.
        var svd = ToMatrix(columns, Math.Max(columns[0].Length, columns.Length)).QR(QRMethod.Thin).R.Svd();
        return (svd.S.ToArray(), svd.VT.ToRowArrays());
    }

    /// <summary>The rows of the lower triangular root of a symmetric matrix; null if it has none.</summary>
    public static double[][]? Cholesky(double[][] symmetric)
    {
        try
        {
            return Array.TrueForAll(symmetric, column => Vectors.AreFinite(column))
                ? ToMatrix(symmetric, symmetric.Length).Cholesky().Factor.ToRowArrays()
                : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private static DenseMatrix ToMatrix(double[][] columns, int rows)
    {
        var values = new double[rows * columns.Length];
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j].CopyTo(values, j * rows);
        }

        return new DenseMatrix(rows, columns.Length, values);
    }
}
