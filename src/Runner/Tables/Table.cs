namespace Salmon.Runner.Tables;

/// <summary>Rows in memory: a whole small table, or one batch of a large one.</summary>
internal sealed record Table(IReadOnlyList<Column> Columns)
{
    public Column this[string name] => Find(name) ?? throw new KeyNotFoundException($"The table has no column \"{name}\".");

    /// <summary>Batches with the same columns, end to end.</summary>
    public static Table Concat(IReadOnlyList<Table> batches) =>
        batches.Count == 1
            ? batches[0]
            : new([
                .. batches[0]
                    .Columns.Select(
                        (column, i) =>
                            column with
                            {
                                Numbers = Join(batches.Select(batch => batch.Columns[i].Numbers)),
                                Texts = Join(batches.Select(batch => batch.Columns[i].Texts)),
                            }
                    ),
            ]);

    public int Count() => Columns.Count == 0 ? 0 : Columns[0].Count();

    public Column? Find(string name) => Columns.Where(column => column.Name == name).MinBy(column => column.IsUserNamed);

    public Table Take(IReadOnlyCollection<int> rows) => new([.. Columns.Select(column => column.Take(rows))]);

    private static T[] Join<T>(IEnumerable<T[]> pieces)
    {
        var joined = new List<T>();
        foreach (var piece in pieces)
        {
            joined.AddRange(piece);
        }

        return [.. joined];
    }
}
