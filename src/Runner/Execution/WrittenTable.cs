using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Execution;

/// <summary>A Parquet file as it was written, with the checksum by which it is verified before it is published.</summary>
internal sealed record WrittenTable(string Checksum, long Rows, Dictionary<string, string> Renamed)
{
    /// <param name="hasSpareThread">Whether one thread may store the bytes while this one encodes the next.</param>
    public static WrittenTable Write(TableWriter writer, string path, IEnumerable<Table> batches, bool hasSpareThread = false)
    {
        (long Rows, Dictionary<string, string> Renamed) written = (0, []);
        string checksum = DurableFile.WriteWithChecksum(path, file =>
        {
            using var behind = hasSpareThread ? new WriteBehindStream(file) : null;
            written = writer.Write(behind ?? file, batches);
            behind?.Flush();
        });
        return new WrittenTable(checksum, written.Rows, written.Renamed);
    }
}
