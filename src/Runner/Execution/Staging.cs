using System.Text;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Execution;

/// <summary>Writes a finished study's tables and manifest inside .work/, ready to be moved into place.</summary>
internal static class Staging
{
    /// <summary>What each Parquet file says of its origin, so that it can travel without its folder.</summary>
    public static Dictionary<string, string> Provenance(Job job) =>
        new()
        {
            ["salmon.format_version"] = $"{Manifest.CurrentFormat}",
            ["salmon.program_version"] = Manifest.CurrentVersion,
            ["salmon.seed"] = $"{job.Seed}",
            ["salmon.job"] = job.ToJson().ToJsonString(),
            ["salmon.input_hashes"] = string.Join('\n', job.Inputs.Hashes.Select(input => $"{input.Value}  {input.Key}")),
        };

    public static Publication Stage(Job job, StudyResult result, IReadOnlyList<PartFile> parts, StageContext context)
    {
        var work = context.Work;
        string staged = Path.Combine(context.Checkpoints.Slot, "staged");
        if (Directory.Exists(staged))
        {
            Retry.Io(() => Directory.Delete(staged, recursive: true));
        }

        var partsOf = parts.OrderBy(part => part.Chunk).ToLookup(part => part.Table);
        var written = Concurrently.Select(result.Tables, context.Threads, table => Stage(table, [.. partsOf[table.Name]], staged, context));
        List<StagedFile> files = [.. written.SelectMany(table => table.Files)];
        TableRecord[] tables = [.. written.Select(table => table.Record)];
        byte[] manifest = Encoding.UTF8.GetBytes(ManifestJson.Files.Text(ManifestOf(job, result, tables)));
        string checksum = DurableFile.WriteWithChecksum(Path.Combine(staged, Manifest.FileName), stream => stream.Write(manifest));
        files.Add(new StagedFile(Manifest.FileName, checksum));

        var older = StoredStudy.Find(work.ResultFolder)?.Manifest.Tables ?? [];
        return new Publication(
            Path.GetRelativePath(work.Root, staged),
            files,
            Entries: [.. tables.Select(table => table.Path)],
            Replaced: [.. older.Select(table => table.Path)],
            IsCleared: older.Count == 0
        );
    }

    /// <param name="parts">What chunks have written of the table already.</param>
    private static StagedTable Stage(ResultTable table, PartFile[] parts, string staged, StageContext context)
    {
        bool isWritten = parts is [{ IsWhole: true }];
        bool isFolder = table.IsFolder || (parts.Length > 0 && !isWritten);
        var record = new TableRecord(table.Name, isFolder, parts.Sum(part => part.Rows), new Dictionary<string, string>());
        string PathOf(int part) => isFolder ? Path.Combine(record.Path, TableWriter.PartName(part)) : record.Path;
        StagedFile[] files = [.. parts.Select((part, i) => new StagedFile(PathOf(i), part.Checksum, part.Path))];
        if (isWritten || (parts.Length > 0 && table.Batches.All(batch => batch.Count() == 0)))
        {
            return new StagedTable(record with { RenamedColumns = parts[0].Renamed }, files);
        }

        string path = PathOf(parts.Length);
        var rest = WrittenTable.Write(context.Writer, Path.Combine(staged, path), table.Batches, hasSpareThread: context.Threads > 1);
        return new StagedTable(
            record with { Rows = record.Rows + rest.Rows, RenamedColumns = rest.Renamed },
            [.. files, new StagedFile(path, rest.Checksum)]
        );
    }

    public static Manifest ManifestOf(Job job, StudyResult result, TableRecord[] tables) =>
        new()
        {
            Program = Manifest.ProgramName,
            FormatVersion = Manifest.CurrentFormat,
            ProgramVersion = Manifest.CurrentVersion,
            Study = job["study"]!.AsText(),
            Name = job.Name,
            Title = job["title"]?.AsText(),
            Seed = job.Seed,
            Job = job.ToJson().AsObject(),
            JobText = job.Text,
            Overrides = job.Overrides,
            Model = result.Model is { } model ? ModelRecord.Of(model) : null,
            InputHashes = job.Inputs.Hashes,
            Keys = result.Keys,
            Tables = tables,
            Counts = result.Counts,
            Warnings =
            [
                .. result.Warnings,
                .. tables.SelectMany(table =>
                    table.RenamedColumns.Select(column =>
                        $"In the table {table.Name}, {column.Value} is stored as {column.Key}, "
                            + "since DuckDB and Spark would confuse it with another column."
                    )
                ),
            ],
            Digest = result.Digest,
            Details = result.Details,
            Finished = DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds()),
        };

    private sealed record StagedTable(TableRecord Record, StagedFile[] Files);
}
