using Salmon.Runner.Reports;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>
/// The plan for putting finished tables in place of any older ones. Once it is on disk the study is safe:
/// each step can be repeated, so whoever comes next after a crash completes it.
/// </summary>
/// <param name="Parts">Files that chunks wrote, by their path in .work/, with the path that each takes in staged/.</param>
/// <param name="Entries">The tables in staged/.</param>
/// <param name="Replaced">The older results' tables.</param>
internal sealed record Publication(
    IReadOnlyDictionary<string, string> Parts,
    IReadOnlyList<string> Entries,
    IReadOnlyList<TableRecord> Replaced,
    bool IsCleared = false
)
{
    public static bool IsPending(WorkFolder work) => File.Exists(PathIn(work));

    public void Commit(WorkFolder work)
    {
        var replaced = Replaced.ToDictionary(table => table.Path);
        foreach (string entry in Entries)
        {
            string path = Path.Combine(work.ResultFolder, entry);
            if (
                replaced.ContainsKey(entry)
                    ? Directory.Exists(path) && Directory.GetFileSystemEntries(path, "*.parquet").Length > PartsIn(path).Length
                    : Path.Exists(path)
            )
            {
                throw new IOException($"\"{path}\" holds something that salmon did not write and will not overwrite. Move it away.");
            }
        }

        WorkJson.Files.Write(PathIn(work), this);
    }

    public static void Complete(WorkFolder work) =>
        Retry.Io(() =>
        {
            if (WorkJson.Files.Read<Publication>(PathIn(work)) is not { } plan)
            {
                // The checkpoints are still there to stage the tables from.
                File.Delete(PathIn(work));
                return;
            }

            foreach (var (from, to) in plan.Parts)
            {
                Move(Path.Combine(work.Root, from), Path.Combine(work.Staged, to));
            }

            if (!plan.IsCleared && plan.Replaced.Count > 0)
            {
                plan.RemoveOlder(work.ResultFolder);
                WorkJson.Files.Write(PathIn(work), plan with { IsCleared = true });
            }

            foreach (string entry in plan.Entries.Append(Manifest.FileName))
            {
                Move(Path.Combine(work.Staged, entry), Path.Combine(work.ResultFolder, entry));
            }

            DurableFile.SyncFolder(work.ResultFolder);
            work.Clear();
            File.Delete(PathIn(work));
        });

    private static string PathIn(WorkFolder work) => Path.Combine(work.Root, "publication.json");

    private static string[] PartsIn(string folder) => Directory.GetFiles(folder, "part-????????*.parquet");

    private static void Move(string from, string to)
    {
        if (File.Exists(from))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(to)!);
            File.Move(from, to, overwrite: true);
        }
        else if (Directory.Exists(from) && !Directory.Exists(to))
        {
            DurableFile.SyncFolder(from);
            Directory.Move(from, to);
        }
        else if (Directory.Exists(from))
        {
            // The folder stayed because a user keeps something in it.
            Array.ForEach(Directory.GetFiles(from), part => Move(part, Path.Combine(to, Path.GetFileName(part))));
            DurableFile.SyncFolder(to);
        }
    }

    private void RemoveOlder(string folder)
    {
        File.Delete(Path.Combine(folder, Manifest.FileName));
        Report.Remove(folder);
        foreach (string path in Replaced.Select(table => Path.Combine(folder, table.Path)))
        {
            Array.ForEach(Directory.Exists(path) ? PartsIn(path) : [path], File.Delete);
            if (Directory.Exists(path) && Directory.GetFileSystemEntries(path).Length == 0)
            {
                Directory.Delete(path);
            }
        }
    }
}
