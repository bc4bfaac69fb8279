using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Stability;

/// <summary>Gaussian elimination in place. A grid solves millions of these, and MathNet would cost ten times as much.</summary>
internal static class SmallSystem
{
    private const double Cancelled = 1e-13;

    /// <summary>Solves n equations, each a row with its right side last. An unknown that they leave free is set to 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Span<double> rows, Span<double> solution)
    {
        int n = solution.Length;
        int width = n + 1;
        int used = 0;
        Span<int> pivotRow = stackalloc int[n];
        for (int column = 0; column < n; column++)
        {
            int best = BestPivot(rows, n, column, used);
            pivotRow[column] = best < 0 ? -1 : used;
            if (best >= 0)
            {
                Eliminate(rows, width, column, best, used);
                used++;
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

    // Each candidate is judged against the rest of its own row, since equations come in any units. -1 if all are zero.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int BestPivot(ReadOnlySpan<double> rows, int n, int column, int firstRow)
    {
        int best = -1;
        double bestShare = 0;
        for (int row = firstRow; row < n; row++)
        {
            var rest = rows.Slice((row * (n + 1)) + column, n - column);
            if (rest[0] == 0)
            {
                continue;
            }

            double largest = 0;
            foreach (double entry in rest)
            {
                largest = Math.Max(largest, Math.Abs(entry));
            }

            double share = Math.Abs(rest[0]) / largest;
            if (share > bestShare)
            {
                best = row;
                bestShare = share;
            }
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Eliminate(Span<double> rows, int width, int column, int from, int to)
    {
        var pivot = rows.Slice(to * width, width);
        for (int i = column; i < width; i++)
        {
            double chosen = rows[(from * width) + i];
            rows[(from * width) + i] = pivot[i];
            pivot[i] = chosen;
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
