using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>
/// The layout of .work/, which holds a study until it is finished. Each process writes to a slot of its own:
/// "whole" for a run or a merge, and one for each shard.
/// </summary>
internal sealed class WorkFolder(string resultFolder)
{
    public const string Name = StoredStudy.WorkFolderName;

    public string ResultFolder { get; } = resultFolder;

    public string Root { get; } = Path.Combine(resultFolder, Name);

    public bool Exists => Directory.Exists(Root);

    public string RecordPath => Path.Combine(Root, "study.json");

    /// <summary>Copies of the job and its files, from which a merge plans the study again.</summary>
    public string Inputs => Path.Combine(Root, "inputs");

    /// <summary>Finished tables, before they are moved into the result folder.</summary>
    public string Staged => Path.Combine(Root, "staged");

    public string SlurmPath => Path.Combine(Root, "slurm", "jobs.json");

    public string Locks => Path.Combine(Root, "locks");

    public WorkRecord? Record => WorkJson.Files.Read<WorkRecord>(RecordPath);

    public IEnumerable<string> ShardSlots => Exists ? Directory.EnumerateDirectories(Root, "shard-*").Order(StringComparer.Ordinal) : [];

    public string Slot(Shard? shard) => Path.Combine(Root, shard?.Name ?? "whole");

    public string LockPath(Shard? shard) => Path.Combine(Locks, shard?.Name ?? "whole");

    public string ProgressPath(Shard? shard) => Path.Combine(Slot(shard), "progress.json");

    public string FinishedPath(Shard shard) => Path.Combine(Slot(shard), "finished.json");

    public string LogPath(Shard? shard) =>
        shard is null ? Path.Combine(ResultFolder, "run.log") : Path.Combine(LogFolder, $"{shard.Name}.log");

    public string LogFolder => Path.Combine(ResultFolder, "logs");

    public ShardState StateOf(Shard shard, string fingerprint) =>
        WorkJson.Files.Read<ShardRecord>(FinishedPath(shard)) is { } finished
            ? finished.Fingerprint == fingerprint
                ? ShardState.Finished
                : ShardState.OfAnotherJob
            : FileLock.IsHeld(LockPath(shard))
                ? ShardState.Running
                : Directory.Exists(Slot(shard))
                    ? ShardState.Stopped
                    : ShardState.NotStarted;

    /// <summary>Discards all the work. The locks stay, since the caller holds them.</summary>
    public void Clear() =>
        Retry.Io(() =>
        {
            File.Delete(RecordPath);
            foreach (string folder in Directory.GetDirectories(Root).Where(folder => folder != Locks))
            {
                Directory.Delete(folder, recursive: true);
            }
        });
}
