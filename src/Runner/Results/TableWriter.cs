using System.Buffers;
using System.Text.Json.Nodes;
using Parquet;
using Parquet.Schema;
using Salmon.Runner.Storage;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Results;

/// <summary>Writes batches of rows to a Parquet file, with the study's provenance in its metadata.</summary>
internal sealed class TableWriter(IReadOnlyDictionary<string, string> provenance, CancellationToken cancellation)
{
    public const string RenamedKey = "salmon.renamed_columns";

    private const int GroupValues = 1 << 21;

    public static string PartName(long number) => $"part-{number:00000000}.parquet";

    /// <summary>After a passing fault the batches are enumerated again.</summary>
    public (long Rows, Dictionary<string, string> Renamed) Write(string path, IEnumerable<Table> batches)
    {
        (long, Dictionary<string, string>) written = default;
        DurableFile.Write(path, stream => written = Write(stream, batches));
        return written;
    }

    public (long Rows, Dictionary<string, string> Renamed) Write(Stream stream, IEnumerable<Table> batches) =>
        WriteAsync(new BlockingStream(stream), batches).GetAwaiter().GetResult();

    private async Task<(long, Dictionary<string, string>)> WriteAsync(Stream stream, IEnumerable<Table> batches)
    {
        using var batch = batches.GetEnumerator();
        var first = batch.MoveNext() ? batch.Current : throw new InvalidOperationException("A table needs at least one batch.");
        DataField[] fields = [.. ColumnNames.Stored(first).Zip(first.Columns, FieldOf)];
        var renamed = ColumnNames.Renamed(first);

        // Not disposed after a fault, when writing the footer could only hide the first cause.
        var writer = await ParquetWriter.CreateAsync(
            new ParquetSchema(fields),
            stream,
            new ParquetOptions { CompressionMethod = CompressionMethod.Snappy }
        );
        writer.CustomMetadata = new Dictionary<string, string>(provenance)
        {
            [RenamedKey] = new JsonObject(renamed.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value))).ToJsonString(),
        };

        long rows = 0;
        int groupRows = Math.Max(1024, GroupValues / fields.Length);
        do
        {
            var table = batch.Current;
            for (int start = 0; start < table.Count(); start += groupRows)
            {
                cancellation.ThrowIfCancellationRequested();
                var group = writer.CreateRowGroup();
                for (int i = 0; i < fields.Length; i++)
                {
                    await WriteColumn(group, fields[i], table.Columns[i], start..Math.Min(table.Count(), start + groupRows));
                }

                group.Dispose();
            }

            rows += table.Count();
        } while (batch.MoveNext());

        await writer.DisposeAsync();
        return (rows, renamed);
    }

    private static DataField FieldOf(string name, Column column) =>
        new(
            name,
            column.Type switch
            {
                ColumnType.Number => typeof(double),
                ColumnType.Integer => typeof(long),
                ColumnType.Boolean => typeof(bool),
                _ => typeof(string),
            },
            isNullable: true
        );

    private static Task WriteColumn(ParquetRowGroupWriter group, DataField field, Column column, Range rows) =>
        column.Type switch
        {
            ColumnType.Number => WriteValues(group, field, column.Numbers.AsMemory(rows), value => value),
            ColumnType.Integer => WriteValues(group, field, column.Numbers.AsMemory(rows), value => (long)value),
            ColumnType.Boolean => WriteValues(group, field, column.Numbers.AsMemory(rows), value => value != 0),
            _ => group.WriteAsync(field, column.Texts[rows]),
        };

    private static async Task WriteValues<T>(
        ParquetRowGroupWriter group,
        DataField field,
        ReadOnlyMemory<double> numbers,
        Func<double, T> convert
    )
        where T : struct
    {
        (var values, int[] isPresent) = (ArrayPool<T>.Shared.Rent(numbers.Length), ArrayPool<int>.Shared.Rent(numbers.Length));
        int present = Separate(numbers.Span, convert, values, isPresent);
        await group.WriteAllPartsAsync<T>(
            field,
            values.AsMemory(0, present),
            isPresent.AsMemory(0, numbers.Length),
            null,
            CancellationToken.None
        );
        ArrayPool<T>.Shared.Return(values);
        ArrayPool<int>.Shared.Return(isPresent);
    }

    private static int Separate<T>(ReadOnlySpan<double> numbers, Func<double, T> convert, T[] values, int[] isPresent)
    {
        int present = 0;
        for (int row = 0; row < numbers.Length; row++)
        {
            values[present] = convert(numbers[row]);
            present += isPresent[row] = double.IsNaN(numbers[row]) ? 0 : 1;
        }

        return present;
    }
}
