using System.Diagnostics;
using Salmon.Runner.Jobs;
using Salmon.Runner.Reports;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Studies;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Execution;

internal sealed record RunOptions(int Threads, bool IsFresh = false, Shard? Shard = null);

/// <param name="Results">Null for a shard, whose work waits for the merge.</param>
internal sealed record RunOutcome(StoredStudy? Results, bool WasAlreadyFinished, double Seconds);

/// <summary>Takes one planned study from wherever its folder stands to finished results.</summary>
internal sealed class StudyRun(Job job, IStudy study, string folder, RunOptions options)
{
    private readonly WorkFolder work = new(folder);
    private readonly WorkRecord record = WorkRecord.Of(job, options.IsFresh, options.Shard?.Count ?? 0);

    /// <summary>Refuses at once if the folder cannot take the study.</summary>
    public void CheckFolder() => FolderClaim.Inspect(work, record);

    public RunOutcome Run(IRunDisplay display, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        using var claim = FolderClaim.Take(work, job, record, options.Shard);
        if (claim.Finished is { } finished)
        {
            if (options.Shard is null && !File.Exists(Path.Combine(folder, Report.FileName)))
            {
                StudyCatalog.WriteReport(finished);
            }

            return new RunOutcome(finished, WasAlreadyFinished: true, 0);
        }

        var log = new RunLog(work.LogPath(options.Shard), display);
        try
        {
            log.Note(
                $"Started {record.JobPath} with salmon {Manifest.CurrentVersion} on {Environment.MachineName}, {Words.Count(options.Threads, "thread")}."
            );
            var results = Compute(claim, log, clock, cancellation);
            if (results is not null)
            {
                results.Manifest.Warnings.ToList().ForEach(warning => log.Note($"Warning: {warning}"));
                WriteReport(results, log);
            }

            log.Note($"Finished in {Words.Duration(clock.Elapsed.TotalSeconds)}.");
            return new RunOutcome(results, WasAlreadyFinished: false, clock.Elapsed.TotalSeconds);
        }
        catch (Exception error)
        {
            log.Note(error is OperationCanceledException ? "Interrupted." : $"Failed: {error}");
            throw;
        }
    }

    // The tables are the night's work, and they are in place: a chart that cannot be drawn must not pass for a failed study.
    private static void WriteReport(StoredStudy results, RunLog log)
    {
        try
        {
            StudyCatalog.WriteReport(results);
        }
        catch (Exception error) when (error is not (IOException or UnauthorizedAccessException))
        {
            log.Note($"{error}");
            log.Warn($"The tables are complete, but the report could not be drawn: {error.Message} Please report this with run.log.");
        }
    }

    private StoredStudy? Compute(FolderClaim claim, RunLog log, Stopwatch clock, CancellationToken cancellation)
    {
        var shard = options.Shard;
        var checkpoints = new Checkpoints(
            record.Fingerprint(),
            work.Slot(shard),
            shard is null ? work.ShardSlots : [work.Slot(null)],
            log.Warn
        );
        if (checkpoints.HasEarlierWork)
        {
            log.Tell($"Resuming from the work saved in {folder}.");
        }

        var writer = new TableWriter(Staging.Provenance(job), cancellation);
        Publication? publication;
        using (
            var runner = new StageRunner(new StageContext(work, shard, checkpoints, writer, log.Warn, options.Threads, cancellation), log)
        )
        {
            try
            {
                publication = runner.Run(study) is { } result ? Staging.Stage(job, result, runner.Parts, work, writer) : null;
                publication?.Commit(work);
            }
            catch
            {
                DurableFile.Attempt(runner.SaveNow);
                throw;
            }

            if (shard is not null)
            {
                runner.SaveNow();
                WorkJson.Files.Write(work.FinishedPath(shard), new ShardRecord(record.Fingerprint(), clock.Elapsed.TotalSeconds));
            }
        }

        return publication is null ? null : claim.Publish();
    }
}
