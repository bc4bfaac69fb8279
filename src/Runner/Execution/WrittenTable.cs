using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Execution;

/// <summary>A Parquet file as it was written, with the checksum by which it is verified before it is published.</summary>
internal sealed record WrittenTable(string Checksum, long Rows, Dictionary<string, string> Renamed)
{
    public static WrittenTable Write(TableWriter writer, string path, IEnumerable<Table> batches)
    {
        (long Rows, Dictionary<string, string> Renamed) written = (0, []);
        string checksum = DurableFile.WriteWithChecksum(path, stream => written = writer.Write(stream, batches));
        return new WrittenTable(checksum, written.Rows, written.Renamed);
    }
}
