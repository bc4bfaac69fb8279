using System.Text.Json.Nodes;
using Parquet;
using Parquet.Schema;
using Salmon.Runner.Storage;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Results;

/// <summary>Reads back what <see cref="TableWriter"/> wrote, a row group at a time.</summary>
internal static class TableReader
{
    /// <summary>At least one batch, which may be empty.</summary>
    /// <param name="asStored">True keeps the suffixes of columns whose names clashed; false gives them the user's names again.</param>
    /// <param name="only">The names of the columns to read; by default all.</param>
    /// <param name="cell">
    /// Values of the first columns. A row group that is known to hold none of their rows gives an empty batch.
    /// </param>
    public static IEnumerable<Table> Batches(
        Stream stream,
        bool asStored = false,
        IReadOnlyCollection<string>? only = null,
        object[]? cell = null
    )
    {
        var reader = ParquetReader.CreateAsync(new BlockingStream(stream)).GetAwaiter().GetResult();
        var renamed =
            !asStored && reader.CustomMetadata.TryGetValue(TableWriter.RenamedKey, out string? json) ? JsonNode.Parse(json) : null;
        var columns = reader
            .Schema.GetDataFields()
            .Select(field => (Field: field, Empty: Empty(field, (string?)renamed?[field.Name])))
            .Where(column => only?.Contains(column.Empty.Name) ?? true)
            .ToArray();
        if (reader.RowGroupCount == 0)
        {
            yield return new Table([.. columns.Select(column => column.Empty)]);
        }

        for (int i = 0; i < reader.RowGroupCount; i++)
        {
            using var group = reader.OpenRowGroupReader(i);
            bool isOther = columns.Zip(cell ?? []).Any(key => HoldsOnlyAnother(group, key.First.Field, key.Second));
            ShortenLookUps(group, columns.Select(column => column.Field));
            yield return new Table([
                .. columns.Select(column => isOther ? column.Empty : Filled(group, column.Field, column.Empty).GetAwaiter().GetResult()),
            ]);
        }
    }

    // Parquet.Net finds a column's type by searching the whole schema for its name, so a wide table took time as the square of its
    // width. With the name of the first column of the same type, the search ends at once.
    private static void ShortenLookUps(ParquetRowGroupReader group, IEnumerable<DataField> fields)
    {
        foreach (var alike in fields.GroupBy(field => (field.ClrType, field.IsNullable)))
        {
            List<string> first = [alike.First().Name];
            foreach (var field in alike)
            {
                group.GetMetadata(field)?.MetaData?.PathInSchema = first;
            }
        }
    }

    private static bool HoldsOnlyAnother(ParquetRowGroupReader group, DataField field, object wanted) =>
        group.GetStatistics(field) is { NullCount: 0, MinValue: string or double or long } range
        && range.MinValue.Equals(range.MaxValue)
        && !wanted.Equals(range.MinValue is long whole ? (double)whole : range.MinValue);

    private static Column Empty(DataField field, string? usersName) =>
        new(
            usersName ?? field.Name,
            field.ClrType == typeof(double) ? ColumnType.Number
                : field.ClrType == typeof(long) ? ColumnType.Integer
                : field.ClrType == typeof(bool) ? ColumnType.Boolean
                : ColumnType.Text,
            [],
            [],
            IsUserNamed: usersName is not null
        );

    private static async Task<Column> Filled(ParquetRowGroupReader group, DataField field, Column empty)
    {
        if (empty.Type == ColumnType.Text)
        {
            string?[] texts = new string?[group.RowCount];
            await group.ReadAsync(field, texts.AsMemory());
            return empty with { Texts = texts };
        }

        return empty with
        {
            Numbers = await (
                empty.Type switch
                {
                    ColumnType.Number => Numbers<double>(group, field, value => value),
                    ColumnType.Integer => Numbers<long>(group, field, value => value),
                    _ => Numbers<bool>(group, field, value => value ? 1 : 0),
                }
            ),
        };
    }

    private static async Task<double[]> Numbers<T>(ParquetRowGroupReader group, DataField field, Func<T, double> convert)
        where T : struct
    {
        (var values, int[] isPresent) = (new T[group.RowCount], new int[group.RowCount]);
        await group.ReadRawAsync<T>(field, values, isPresent, null, CancellationToken.None);
        double[] numbers = new double[isPresent.Length];
        for (int row = 0, next = 0; row < numbers.Length; row++)
        {
            numbers[row] = isPresent[row] == 0 ? double.NaN : convert(values[next++]);
        }

        return numbers;
    }
}
