namespace Salmon.Runner.Data;

/// <summary>Lists of row numbers. Each is counted before it is made, since a growing list leaves twice its size behind.</summary>
internal static class RowSets
{
    public static int[] All(int count) => [.. Enumerable.Range(0, count)];

    public static int[] Where(int[] rows, Func<int, bool> isKept)
    {
        int[] kept = new int[rows.Count(isKept)];
        int next = 0;
        foreach (int row in rows.Where(isKept))
        {
            kept[next++] = row;
        }

        return kept;
    }

    /// <summary>The rows that share each code, in order of first appearance.</summary>
    public static int[][] Divide(int[] rows, int[] codeOfRow)
    {
        OrderedDictionary<int, int> sizes = [];
        foreach (int row in rows)
        {
            sizes[codeOfRow[row]] = sizes.GetValueOrDefault(codeOfRow[row]) + 1;
        }

        if (sizes.Count == 1)
        {
            return [rows];
        }

        int[][] sets = [.. sizes.Values.Select(size => new int[size])];
        int[] filled = new int[sets.Length];
        foreach (int row in rows)
        {
            int set = sizes.IndexOf(codeOfRow[row]);
            sets[set][filled[set]++] = row;
        }

        return sets;
    }
}
