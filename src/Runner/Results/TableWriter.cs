using System.Text.Json.Nodes;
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

    public (long Rows, Dictionary<string, string> Renamed) Write(Stream stream, IEnumerable<Table> batches)
    {
        using var batch = batches.GetEnumerator();
        var first = batch.MoveNext() ? batch.Current : throw new InvalidOperationException("A table needs at least one batch.");
        using var output = new ParquetOutput(stream, ColumnNames.Stored(first).Zip(first.Columns.Select(column => column.Type)));
        var renamed = ColumnNames.Renamed(first);
        int groupRows = Math.Max(1024, GroupValues / first.Columns.Count);
        do
        {
            var table = batch.Current;
            for (int start = 0; start < table.Count(); start += groupRows)
            {
                cancellation.ThrowIfCancellationRequested();
                output.WriteRowGroup(table, start, Math.Min(groupRows, table.Count() - start));
            }
        } while (batch.MoveNext());

        var renamedJson = new JsonObject(renamed.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value)));
        output.WriteFooter(new Dictionary<string, string>(provenance) { [RenamedKey] = renamedJson.ToJsonString() });
        return (output.Rows, renamed);
    }
}
