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

    /// <summary>As <see cref="Concat"/>, for a known number of rows, without holding all the batches at once.</summary>
    public static Table Gather(IEnumerable<Table> batches, int rows)
    {
        Column Blank(Column column) =>
            column.Type == ColumnType.Text ? column with { Texts = new string?[rows] } : column with { Numbers = new double[rows] };
        Table? whole = null;
        int filled = 0;
        foreach (var batch in batches)
        {
            whole ??= new Table([.. batch.Columns.Select(Blank)]);
            foreach (var (part, column) in batch.Columns.Zip(whole.Columns))
            {
                part.Numbers.CopyTo(column.Numbers.AsSpan(column.Type == ColumnType.Text ? 0 : filled));
                part.Texts.CopyTo(column.Texts.AsSpan(column.Type == ColumnType.Text ? filled : 0));
            }

            filled += batch.Count();
        }

        return whole is not null && filled == rows ? whole : throw new InvalidDataException($"it has {filled:N0} of its {rows:N0} rows");
    }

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
