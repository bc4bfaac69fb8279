using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>
/// The layout of .work/, which holds a study until it is finished. Each process writes to a slot of its own:
/// "whole" for a run or a merge, and one for each shard. Where locks do not work, a slot's name has a suffix for each process.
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

    public string PublicationPath => Path.Combine(Root, "publication.json");

    /// <summary>Older results, between leaving the result folder and being deleted.</summary>
    public string Replaced => Path.Combine(Root, "replaced");

    public string SlurmPath => Path.Combine(Root, "slurm", "jobs.json");

    public string Locks => Path.Combine(Root, "locks");

    public string StudyLockPath => Path.Combine(Locks, "study");

    /// <summary>A file that is there if the last process found that locks do not work on this disk.</summary>
    public string NoLocksPath => Path.Combine(Locks, "unsupported");

    public WorkRecord? Record => WorkJson.Files.Read<WorkRecord>(RecordPath);

    /// <summary>Whether any process has saved anything of the study.</summary>
    public bool HasWork => SlotsFor(null).Any();

    /// <summary>The slots that may hold work of use to a shard, or to a whole run.</summary>
    public IEnumerable<string> SlotsFor(Shard? shard)
    {
        string[] patterns = ["whole*", $"{shard?.Name ?? "shard-"}*"];
        return Exists ? patterns.SelectMany(pattern => Directory.GetDirectories(Root, pattern).Order(StringComparer.Ordinal)) : [];
    }

    public string Slot(Shard? shard) => Path.Combine(Root, shard?.Name ?? "whole");

    public string LockPath(Shard? shard) => Path.Combine(Locks, shard?.Name ?? "whole");

    public string ProgressPath(Shard? shard) => Path.Combine(Slot(shard), "progress.json");

    public string FinishedPath(Shard shard) => Path.Combine(Slot(shard), "finished.json");

    public string LogPath(Shard? shard) =>
        shard is null ? Path.Combine(ResultFolder, "run.log") : Path.Combine(LogFolder, $"{shard.Name}.log");

    public string LogFolder => Path.Combine(ResultFolder, "logs");

    public ShardState StateOf(Shard shard, string fingerprint)
    {
        if (WorkJson.Files.Read<ShardRecord>(FinishedPath(shard)) is { } finished)
        {
            return finished.Fingerprint == fingerprint ? ShardState.Finished : ShardState.OfAnotherJob;
        }

        if (FileLock.IsHeld(LockPath(shard)))
        {
            return ShardState.Running;
        }

        return Directory.Exists(Slot(shard)) ? ShardState.Stopped : ShardState.NotStarted;
    }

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
