namespace Salmon.Models.Binding;

/// <summary>Correlations as numbers, row by row.</summary>
internal static class CorrelationMatrix
{
    /// <summary>What rounding may leave between numbers that should be equal.</summary>
    public const double Slack = 1e-9;

    /// <summary>The least correlation that every pair of so many variables can share.</summary>
    public static double LeastShared(int size) => size > 2 ? -1.0 / (size - 1) : -1;

    /// <summary>
    /// The rows of Cholesky's lower triangle. A library's would refuse a correlation of exactly 1, which a simulation may want.
    /// Where the matrix stops being positive semi-definite, the rows stop too.
    /// </summary>
    public static List<double[]> Factor(double[] matrix, int size)
    {
        var rows = new List<double[]>();
        for (int i = 0; i < size; i++)
        {
            double[] row = new double[i + 1];
            for (int j = 0; j < i; j++)
            {
                double rest = matrix[(i * size) + j] - Dot(row, rows[j], j);
                double pivot = rows[j][j];
                if (pivot == 0 && Math.Abs(rest) > Math.Sqrt(Slack))
                {
                    return rows;
                }

                row[j] = pivot == 0 ? 0 : rest / pivot;
            }

            double variance = 1 - Dot(row, row, i);
            if (!(variance >= -Slack))
            {
                return rows;
            }

            row[i] = variance > Slack ? Math.Sqrt(variance) : 0;
            rows.Add(row);
        }

        return rows;
    }

    private static double Dot(double[] a, double[] b, int length)
    {
        double sum = 0;
        for (int k = 0; k < length; k++)
        {
            sum += a[k] * b[k];
        }

        return sum;
    }
}
