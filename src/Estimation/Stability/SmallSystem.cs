using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Stability;

/// <summary>Gaussian elimination in place. A grid solves millions of these, for which MathNet's matrices would cost ten times as much.</summary>
internal static class SmallSystem
{
    private const double Cancelled = 1e-13;

    /// <summary>Solves n equations, each a row with its right side last. An unknown that they leave free is set to 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Span<double> rows, Span<double> solution)
    {
        (int n, int width, int used) = (solution.Length, solution.Length + 1, 0);
        Span<int> pivotRow = stackalloc int[n];
        for (int column = 0; column < n; column++)
        {
            // Each candidate is judged against the rest of its own row, since equations come in any units.
            (int best, double bestShare) = (-1, 0);
            for (int row = used; row < n; row++)
            {
                double largest = 0;
                foreach (double entry in rows.Slice((row * width) + column, n - column))
                {
                    largest = Math.Max(largest, Math.Abs(entry));
                }

                double share = Math.Abs(rows[(row * width) + column]) / largest;
                (best, bestShare) = share > bestShare ? (row, share) : (best, bestShare);
            }

            pivotRow[column] = best < 0 ? -1 : used;
            if (best >= 0)
            {
                Eliminate(rows, width, column, best, used++);
            }
        }

        for (int column = n - 1; column >= 0; column--)
        {
            var row = rows.Slice(Math.Max(0, pivotRow[column]) * width, width);
            double rest = row[n];
            for (int later = column + 1; later < n; later++)
            {
                rest -= row[later] * solution[later];
            }

            solution[column] = pivotRow[column] < 0 ? 0 : rest / row[column];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Eliminate(Span<double> rows, int width, int column, int from, int to)
    {
        var pivot = rows.Slice(to * width, width);
        for (int i = column; i < width; i++)
        {
            (pivot[i], rows[(from * width) + i]) = (rows[(from * width) + i], pivot[i]);
        }

        for (int start = (to + 1) * width; start < rows.Length; start += width)
        {
            double factor = rows[start + column] / pivot[column];
            for (int i = column + 1; i < width && factor != 0; i++)
            {
                double left = rows[start + i] - (factor * pivot[i]);
                rows[start + i] = i < width - 1 && Math.Abs(left) <= Cancelled * Math.Abs(rows[start + i]) ? 0 : left;
            }
        }
    }
}
