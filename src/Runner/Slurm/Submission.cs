using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Slurm;

/// <summary>The Slurm jobs that have been submitted for a study.</summary>
internal sealed record SlurmJobs(IReadOnlyList<string> Arrays, IReadOnlyList<string> Merges);

/// <summary>Hands Slurm a job array for the shards that are neither finished nor in its queue, and a merge to follow them.</summary>
internal sealed class Submission(Job job, string folder, int shards, bool isFresh, string[] options)
{
    private readonly WorkFolder work = new(folder);
    private readonly WorkRecord record = WorkRecord.Of(job, isFresh, shards);
    private readonly SlurmScripts scripts = new(job.Path, folder, shards);

    public bool IsFinished() => FolderClaim.Inspect(work, record) is not null;

    /// <summary>It writes nothing, and asks nothing of Slurm.</summary>
    public string DryRun()
    {
        int[] missing = isFresh ? [.. Enumerable.Range(0, shards)] : Unfinished(ShardState.Finished);
        static string Shown(IEnumerable<string> words) => string.Join(' ', words.Select(SlurmScripts.Quote)).ReplaceLineEndings(" ");
        return (missing.Length > 0 ? $"{scripts.Tasks(missing)}# That script goes to: sbatch {Shown(TaskOptions())}\n\n" : "")
            + $"# Then this one goes to: sbatch {Shown(MergeOptions(missing.Length > 0 ? ["ARRAY_ID"] : []))}\n"
            + string.Concat(scripts.Merge().TrimEnd().Split('\n').Select(line => $"#   {line}\n"));
    }

    /// <summary>Returns what was done, in words.</summary>
    public string Submit()
    {
        var earlier = SlurmJson.Files.Read<SlurmJobs>(work.SlurmPath) ?? new SlurmJobs([], []);
        var active = SlurmCommands.Active([.. earlier.Arrays, .. earlier.Merges]);
        if (isFresh && active.Length > 0)
        {
            throw new InputException(
                new Place(folder),
                "Slurm still has jobs for this study.",
                $"To start over, first run: scancel {string.Join(' ', active.Select(each => each.Id).Distinct())}"
            );
        }

        if (isFresh || work.Record is not { Shards: > 0 })
        {
            FolderClaim.Take(work, job, record, shard: null).Dispose();
        }

        Directory.CreateDirectory(work.LogFolder);
        string[] arrays = [.. active.Select(each => each.Id).Intersect(earlier.Arrays)],
            merges = [.. active.Select(each => each.Id).Intersect(earlier.Merges)];
        int[] missing = [.. Unfinished(ShardState.Finished, ShardState.Running).Except(active.Select(each => each.Task ?? -1))];
        if (missing.Length == 0 && merges.Length > 0)
        {
            return $"Nothing is missing: Slurm has the unfinished shards and the merge (job {merges[0]}).";
        }

        if (missing.Length > 0)
        {
            arrays = [.. arrays, SlurmCommands.Submit(scripts.Tasks(missing), TaskOptions())];
            SlurmJson.Files.Write(work.SlurmPath, new SlurmJobs(arrays, merges));
        }

        // An earlier merge does not wait for the new tasks.
        Array.ForEach(merges, SlurmCommands.CancelIfWaiting);
        string merge = SlurmCommands.Submit(scripts.Merge(), MergeOptions(arrays));
        SlurmJson.Files.Write(work.SlurmPath, new SlurmJobs(arrays, [merge]));
        return missing.Length > 0
            ? $"Submitted {Words.Count(missing.Length, "shard")} of {shards} ({Shard.List(missing)}) as job {arrays[^1]}, and their merge as job {merge}."
            : $"No shard is missing. Submitted the merge as job {merge}.";
    }

    private int[] Unfinished(params ShardState[] inHand) =>
        record.Fingerprint() is var fingerprint
            ? [.. Enumerable.Range(0, shards).Where(index => !inHand.Contains(work.StateOf(new Shard(index, shards), fingerprint)))]
            : [];

    private string[] TaskOptions() => [scripts.OutputOption("%A_%a"), .. options];

    // After a failed task, afterok would wait for ever. With afterany the merge runs, and names what is missing.
    private string[] MergeOptions(string[] arrays) =>
        [
            scripts.OutputOption("merge-%j"),
            .. options,
            .. arrays.Length > 0 ? [$"--dependency=afterany:{string.Join(':', arrays)}"] : Array.Empty<string>(),
        ];
}
