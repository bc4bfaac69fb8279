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

    public static Publication Stage(Job job, StudyResult result, IReadOnlyList<PartFile> parts, WorkFolder work, TableWriter writer)
    {
        if (Directory.Exists(work.Staged))
        {
            Retry.Io(() => Directory.Delete(work.Staged, recursive: true));
        }

        var partsOf = parts.OrderBy(part => part.Chunk).ToLookup(part => part.Table);
        TableRecord Write(ResultTable table)
        {
            bool isFolder = table.IsFolder || partsOf.Contains(table.Name);
            var record = new TableRecord(
                table.Name,
                isFolder,
                partsOf[table.Name].Sum(part => part.Rows),
                new Dictionary<string, string>()
            );
            if (partsOf[table.Name].FirstOrDefault() is { } first && table.Batches.All(batch => batch.Count() == 0))
            {
                return record with { RenamedColumns = first.Renamed };
            }

            string file = isFolder ? TableWriter.PartName(partsOf[table.Name].Count()) : "";
            var (rows, renamed) = writer.Write(Path.Combine(work.Staged, record.Path, file), table.Batches);
            return record with { Rows = record.Rows + rows, RenamedColumns = renamed };
        }

        TableRecord[] tables = [.. result.Tables.Select(Write)];
        ManifestJson.Files.Write(Path.Combine(work.Staged, Manifest.FileName), ManifestOf(job, result, tables));
        return new Publication(
            partsOf
                .SelectMany(table => table.Select((part, i) => (part.Path, Path.Combine(table.Key, TableWriter.PartName(i)))))
                .ToDictionary(),
            [.. tables.Select(table => table.Path)],
            StoredStudy.Find(work.ResultFolder)?.Manifest.Tables ?? []
        );
    }

    private static Manifest ManifestOf(Job job, StudyResult result, TableRecord[] tables) =>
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
                        $"In the table {table.Name}, {column.Value} is stored as {column.Key}, since DuckDB and Spark would confuse it with another column."
                    )
                ),
            ],
            Digest = result.Digest,
            Details = result.Details,
            Finished = DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds()),
        };
}
