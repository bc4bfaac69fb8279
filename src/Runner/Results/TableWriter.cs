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
    private const int FewestGroupRows = 1024;

    // The library copies a column several times, which is quick while it fits in the processor's cache.
    private const int MostGroupRows = 1 << 16;

    public static string PartName(long number) => $"part-{number:00000000}.parquet";

    /// <summary>The caller flushes the stream.</summary>
    public (long Rows, Dictionary<string, string> Renamed) Write(Stream stream, IEnumerable<Table> batches)
    {
        using var batch = batches.GetEnumerator();
        var first = batch.MoveNext() ? batch.Current : throw new InvalidOperationException("A table needs at least one batch.");
        DataField[] fields = [.. ColumnNames.Stored(first).Zip(first.Columns, ColumnWriter.FieldOf)];

        // Text is mostly a few labels, which a dictionary writes in under half the time.
        var options = new ParquetOptions();
        foreach (var field in fields.Where((_, i) => first.Columns[i].Type == ColumnType.Text))
        {
            options.ColumnEncodingHints[field.Path.ToString()] = EncodingHint.Dictionary;
        }

        var file = ParquetWriter.CreateAsync(new ParquetSchema(fields), new BlockingStream(stream), options).GetAwaiter().GetResult();
        int groupRows = Math.Clamp(GroupValues / fields.Length, FewestGroupRows, MostGroupRows);
        long rows = 0;
        do
        {
            var table = batch.Current;
            for (int start = 0; start < table.Count(); start += groupRows)
            {
                cancellation.ThrowIfCancellationRequested();
                using var group = file.CreateRowGroup();
                var writer = new ColumnWriter(group, start..Math.Min(start + groupRows, table.Count()));
                for (int i = 0; i < fields.Length; i++)
                {
                    writer.Write(fields[i], table.Columns[i]);
                }
            }

            rows += table.Count();
        } while (batch.MoveNext());

        var renamed = ColumnNames.Renamed(first);
        var renamedJson = new JsonObject(renamed.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value)));
        file.CustomMetadata = new Dictionary<string, string>(provenance) { [RenamedKey] = renamedJson.ToJsonString() };

        // This only writes the footer, which a table that failed part-way must not have.
        file.DisposeAsync().AsTask().GetAwaiter().GetResult();
        return (rows, renamed);
    }
}
