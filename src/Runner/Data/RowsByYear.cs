namespace Salmon.Runner.Data;

/// <summary>Finds the rows of a series and year. They are sorted, which takes a third of the memory of a dictionary.</summary>
internal sealed class RowsByYear
{
    private readonly long[] keys;
    private readonly int[] sorted;

    /// <param name="series">For each row of the file, a number shared by the rows of one series.</param>
    public RowsByYear(int[] rows, int[] series, double[] years)
    {
        sorted = RowSets.Where(rows, row => IsYear(years[row]));
        keys = Array.ConvertAll(sorted, row => Key(series[row], years[row]));
        Array.Sort(keys, sorted);
        for (int start = 0; start < keys.Length;)
        {
            int end = FirstAbove(keys[start], start);
            Array.Sort(sorted, start, end - start);
            HasSharedYears |= end - start > 1;
            start = end;
        }
    }

    /// <summary>Whether any series has two rows in one year.</summary>
    public bool HasSharedYears { get; }

    public static bool IsYear(double value) => double.IsInteger(value) && Math.Abs(value) <= 1e6;

    /// <summary>In the file's order; empty if there are none.</summary>
    public ArraySegment<int> Find(int series, double year)
    {
        if (!IsYear(year))
        {
            return ArraySegment<int>.Empty;
        }

        long key = Key(series, year);
        int start = FirstAbove(key - 1, 0);
        return new ArraySegment<int>(sorted, start, FirstAbove(key, start) - start);
    }

    private static long Key(int series, double year) => ((long)series << 32) + (long)year;

    private int FirstAbove(long key, int from)
    {
        int low = from;
        int high = keys.Length;
        while (low < high)
        {
            int middle = low + ((high - low) / 2);
            if (keys[middle] <= key)
            {
                low = middle + 1;
            }
            else
            {
                high = middle;
            }
        }

        return low;
    }
}
