using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

/// <summary>Says how far a study has got, from its folder alone. It writes nothing.</summary>
internal static class StatusCommand
{
    public static Command Create(Terminal terminal)
    {
        var common = new CommonOptions();
        var command = new Command("status", "Shows the progress of a study, or of each study in a folder.") { common.Folder };
        command.SetAction(parsed =>
        {
            string folder = parsed.GetRequiredValue(common.Folder);
            string[] lines =
                Describe(folder) is [_, ..] own ? own
                : Directory.Exists(folder) ? [.. Directory.GetDirectories(folder).Order(StringComparer.Ordinal).SelectMany(Describe)]
                : [];
            Array.ForEach(lines, terminal.Print);
            return lines.Length > 0
                ? ExitStatus.Done
                : throw new InputException(
                    new Place(folder),
                    "there is no study here.",
                    "Give the folder that `salmon run` writes to, such as results/my-job."
                );
        });
        return command;
    }

    private static string[] Describe(string folder)
    {
        var work = new WorkFolder(folder);
        bool isRunning = FileLock.IsHeld(work.LockPath(null));
        return work.Record switch
        {
            null when Publication.IsPending(work) =>
            [
                $"{folder}: computed, but its tables are not yet in place. If nothing is running, run the same command again.",
            ],
            null => StoredStudy.Find(folder)?.Manifest is { } done
                ? [$"{folder}: finished at {done.Finished:yyyy-MM-dd HH:mm} UTC, with {Words.Count(done.Warnings.Count, "warning")}."]
                : [],
            { Shards: > 0 } record when !isRunning => [.. OfShards(work, record)],
            _ when isRunning => [$"{folder}: running. {ProgressOf(work, null)?.Describe()}".TrimEnd()],
            var record =>
            [
                $"{folder}: interrupted. {(ProgressOf(work, null) is { } last ? last with { Rate = 0 } : null)?.Describe()}".TrimEnd(),
                $"  To go on, run {record.JobPath} again with the same command.",
            ],
        };
    }

    private static Progress? ProgressOf(WorkFolder work, Shard? shard) => WorkJson.Files.Read<Progress>(work.ProgressPath(shard));

    private static IEnumerable<string> OfShards(WorkFolder work, WorkRecord record)
    {
        string fingerprint = record.Fingerprint();
        var states = Enumerable
            .Range(0, record.Shards)
            .Select(index => new Shard(index, record.Shards))
            .ToLookup(shard => work.StateOf(shard, fingerprint));
        int finished = states[ShardState.Finished].Count();
        yield return $"{work.ResultFolder}: {finished:N0} of {Words.Count(record.Shards, "shard")} finished.";
        foreach (var shards in states.Where(shards => shards.Key != ShardState.Finished).OrderBy(shards => shards.Key))
        {
            string share = shards.Key is ShardState.Running or ShardState.Stopped
                ? $" ({Math.Floor(100 * shards.Average(shard => ProgressOf(work, shard)?.Share() ?? 0))}% done)"
                : "";
            yield return $"  {Shard.Describe(shards.Key)}: {Shard.List(shards.Select(shard => shard.Index))}{share}";
        }

        yield return finished == record.Shards
            ? "  Next: `salmon merge`, unless Slurm is about to run it."
            : "  Shards that are neither running nor waiting in a queue go on with the same `salmon submit` or `salmon run --shard`.";
    }
}
