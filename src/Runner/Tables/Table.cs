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

    /// <summary>The pieces of one column, end to end.</summary>
    public static T[] Join<T>(IEnumerable<T[]> pieces)
    {
        T[][] all = [.. pieces];
        var joined = new T[all.Sum(piece => piece.Length)];
        int row = 0;
        foreach (var piece in all)
        {
            piece.CopyTo(joined, row);
            row += piece.Length;
        }

        return joined;
    }
}
