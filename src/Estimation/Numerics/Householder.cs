using System.Buffers;
using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Numerics;

/// <summary>
/// The QR factorisation of a small matrix by Householder reflections (Golub and Van Loan, "Matrix Computations", section 5.2).
/// Every step of every search needs one, and MathNet's leaves more garbage than all the rest of a bootstrap.
/// </summary>
internal readonly ref struct Householder : IDisposable
{
    private readonly int rows;
    private readonly int count;
    private readonly double[] space;

    /// <param name="columns">Of equal length, and no more of them than that length.</param>
    public Householder(double[][] columns)
    {
        rows = columns[0].Length;
        count = columns.Length;
        space = ArrayPool<double>.Shared.Rent(((2 * count) + 1) * rows);
        for (int j = 0; j < count; j++)
        {
            columns[j].CopyTo(ColumnOfR(j));
        }

        for (int j = 0; j < count; j++)
        {
            MakeReflector(j);
            for (int later = j + 1; later < count; later++)
            {
                Reflect(j, ColumnOfR(later));
            }
        }
    }

    /// <summary>The weights that bring the sum of the columns nearest to <paramref name="target"/>.</summary>
    public double[] Solve(ReadOnlySpan<double> target)
    {
        var weights = new double[count];
        for (int j = 0; j < count; j++)
        {
            weights[j] = Product(ColumnOfQ(j), target);
        }

        for (int j = count - 1; j >= 0; j--)
        {
            var column = ColumnOfR(j);
            weights[j] /= column[j];
            for (int i = 0; i < j; i++)
            {
                weights[i] -= weights[j] * column[i];
            }
        }

        return weights;
    }

    /// <summary>It lasts until the next call. Those from the number of columns on are at right angles to every column.</summary>
    public Span<double> ColumnOfQ(int index)
    {
        var column = space.AsSpan(2 * count * rows, rows);
        column.Clear();
        column[index] = 1;
        for (int j = Math.Min(index, count - 1); j >= 0; j--)
        {
            Reflect(j, column);
        }

        return column;
    }

    public void Dispose() => ArrayPool<double>.Shared.Return(space);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Product(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    private static void Scale(Span<double> values, double factor)
    {
        foreach (ref double value in values)
        {
            value *= factor;
        }
    }

    private Span<double> ColumnOfR(int j) => space.AsSpan(j * rows, rows);

    private Span<double> Reflector(int j) => space.AsSpan((count + j) * rows, rows - j);

    /// <summary>
    /// Finds v, of length √2, such that I − v·vᵀ clears a column below the diagonal, and sets that column's diagonal.
    /// </summary>
    private void MakeReflector(int j)
    {
        var column = ColumnOfR(j);
        var reflector = Reflector(j);
        column[j..].CopyTo(reflector);
        double length = Math.Sqrt(Product(reflector, reflector));
        if (reflector.Length == 1 || length == 0)
        {
            column[j] = -reflector[0];
            reflector[0] = Math.Sqrt(2);
            return;
        }

        // The sign keeps the first element from cancelling.
        double toUnit = (reflector[0] < 0 ? -1 : 1) / length;
        column[j] = -1 / toUnit;
        Scale(reflector, toUnit);
        reflector[0] += 1;
        Scale(reflector, Math.Sqrt(1 / reflector[0]));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reflect(int j, Span<double> column)
    {
        var reflector = Reflector(j);
        double along = Product(reflector, column[j..]);
        for (int i = 0; i < reflector.Length; i++)
        {
            column[j + i] -= reflector[i] * along;
        }
    }
}
