using Salmon.Runner.Tables;

namespace Salmon.Runner.Results;

/// <summary>
/// DuckDB and Spark ignore case, so a column that would clash takes a suffix. Fixed columns always keep their names.
/// </summary>
internal static class ColumnNames
{
    public static string[] Stored(Table table)
    {
        var taken = table
            .Columns.Where(column => !column.IsUserNamed)
            .Select(column => column.Name)
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        bool[] keeps = [.. table.Columns.Select(column => !column.IsUserNamed || taken.Add(column.Name))];
        return
        [
            .. table.Columns.Select(
                (column, i) => keeps[i] ? column.Name : Enumerable.Range(2, keeps.Length).Select(n => $"{column.Name}_{n}").First(taken.Add)
            ),
        ];
    }

    /// <summary>For each stored name with a suffix, the name it stands for.</summary>
    public static Dictionary<string, string> Renamed(Table table) =>
        Stored(table)
            .Zip(table.Columns)
            .Where(pair => pair.First != pair.Second.Name)
            .ToDictionary(pair => pair.First, pair => pair.Second.Name);
}
