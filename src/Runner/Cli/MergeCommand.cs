using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Cli;

internal static class MergeCommand
{
    public static Command Create(Terminal terminal)
    {
        var common = new CommonOptions();
        var command = new Command("merge", "Combines a study's finished shards.")
        {
            common.Folder,
            common.Threads,
            common.Quiet,
            common.AsSubmitted,
        };
        command.SetAction(parsed =>
            StudyWorker.Host(cancellation =>
            {
                var work = new WorkFolder(parsed.GetRequiredValue(common.Folder));
                StoredStudy? results;
                if (work.Record is { } record)
                {
                    var (job, study) = Plan(work, record);
                    using var relay = new TerminalRelay(terminal);
                    var runner = new JobRunner(relay.Terminal, new RunOptions(common.ThreadsIn(parsed)), parsed.GetValue(common.Quiet));
                    results = runner.Run(job, study, work.ResultFolder, cancellation).Results;
                }
                else
                {
                    results = StoredStudy.Open(work.ResultFolder);
                    StudyCatalog.WriteReport(results);
                    terminal.Tell($"{work.ResultFolder} is already finished, so there is nothing to merge.");
                    terminal.WarnOfDoubt(results);
                }

                // Slurm takes any status but 0 for a crash, and a cluster may be set to run such a job again.
                return parsed.GetValue(common.AsSubmitted) ? ExitStatus.Done : ExitStatus.Of(results);
            })
        );
        return command;
    }

    /// <summary>From the copies that the first shard saved, so that editing the job meanwhile loses nothing.</summary>
    private static (Job, IStudy) Plan(WorkFolder work, WorkRecord record)
    {
        var place = new Place(work.ResultFolder);
        if (record.Shards == 0)
        {
            throw new InputException(place, "this study was not run in shards.", $"Resume it with `salmon run` on {record.JobPath}.");
        }

        if (record.ProgramVersion != Manifest.CurrentVersion)
        {
            throw new InputException(place, $"its shards were run by salmon {record.ProgramVersion}.", "Merge them with that version.");
        }

        string fingerprint = record.Fingerprint();
        string[] problems = Publication.IsPending(work)
            ? []
            :
            [
                .. Enumerable
                    .Range(0, record.Shards)
                    .GroupBy(index => work.StateOf(new Shard(index, record.Shards), fingerprint))
                    .Where(shards => shards.Key != ShardState.Finished)
                    .Select(shards => $"{Shard.List(shards)} ({Shard.Describe(shards.Key)})"),
            ];
        if (problems.Length > 0)
        {
            throw new InputException(
                place,
                $"of its {record.Shards} shards, these are missing: {string.Join("; ", problems)}.",
                $"Run each with --shard I/{record.Shards}, then merge again."
            );
        }

        var job = Job.LoadCopy(work.Inputs, record.JobPath, record.Overrides);
        return (job, StudyCatalog.Plan(job));
    }
}
