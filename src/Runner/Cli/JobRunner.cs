using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Reports;
using Salmon.Runner.Results;
using Salmon.Runner.Studies;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

/// <summary>Runs one job or a night's queue, and says what came of each.</summary>
internal sealed class JobRunner(Terminal terminal, RunOptions options, bool isQuiet)
{
    public int RunAlone(QueuedJob queued, CancellationToken cancellation)
    {
        var (job, study) = queued.Plan();
        Run(job, study, queued.Folder, cancellation);
        return ExitStatus.Done;
    }

    public int RunAll(IReadOnlyList<QueuedJob> jobs, CancellationToken cancellation)
    {
        var ends = new Dictionary<string, (int Status, string Text)>();
        void Attempt(QueuedJob queued, Action action)
        {
            try
            {
                cancellation.ThrowIfCancellationRequested();
                action();
            }
            catch (Exception error)
            {
                bool isRepeat = error is OperationCanceledException && ends.Values.Any(end => end.Status == ExitStatus.Interrupted);
                int status = isRepeat ? ExitStatus.Interrupted : terminal.Explain(error);
                ends[queued.Name] = (
                    status,
                    isRepeat ? "not started"
                    : status == ExitStatus.Interrupted ? "interrupted"
                    : error is InputException bad ? $"refused: {bad.Problem}"
                    : $"failed: {error.Message.Split('\n')[0]}"
                );
            }
        }

        // Faults in any job show now, while the user is still there to mend them.
        foreach (var queued in jobs)
        {
            Attempt(queued, () => Validate(queued));
        }

        foreach (var queued in jobs.Where(queued => !ends.ContainsKey(queued.Name)))
        {
            Attempt(queued, () =>
                ends[queued.Name] =
                    queued.Source is { } source && ends.GetValueOrDefault(source.Name) is not { Status: ExitStatus.Done, Text: not null }
                        ? (ends.GetValueOrDefault(source.Name).Status, $"not run: it needs the draws of {source.Name}")
                        : (ExitStatus.Done, RunInQueue(queued, cancellation))
            );
        }

        if (!isQuiet || ends.Values.Any(end => end.Status != ExitStatus.Done))
        {
            TextTable.Print(
                terminal,
                ["job", "folder", "outcome"],
                jobs.Select(queued => new[] { queued.Name, queued.Folder, ends[queued.Name].Text })
            );
        }

        int[] worstFirst = [ExitStatus.Interrupted, ExitStatus.Failed, ExitStatus.BadInput];
        return worstFirst.FirstOrDefault(status => ends.Values.Any(end => end.Status == status));
    }

    public RunOutcome Run(Job job, IStudy study, string folder, CancellationToken cancellation)
    {
        RunOutcome outcome;
        using (var display = new ProgressDisplay(terminal, job.Name, isQuiet))
        {
            outcome = new StudyRun(job, study, folder, options).Run(display, cancellation);
        }

        var manifest = outcome.Results?.Manifest;
        if (manifest is not null && !isQuiet)
        {
            DigestPrinter.Print(terminal, manifest);
        }

        DigestPrinter.Warn(terminal, manifest?.Warnings ?? []);
        if (!isQuiet || outcome.WasAlreadyFinished)
        {
            string version = manifest?.ProgramVersion == Manifest.CurrentVersion ? "" : $" by salmon {manifest?.ProgramVersion}";
            terminal.Tell(
                outcome.WasAlreadyFinished ? $"{folder} is already finished{version}, so nothing was run. Add --fresh to run it again."
                : options.Shard is { } shard
                    ? $"Shard {shard.Index}/{shard.Count} finished in {Words.Duration(outcome.Seconds)}. When all have, run `salmon merge` on {folder}."
                : $"Finished in {Words.Duration(outcome.Seconds)}. Open {Path.Combine(folder, Report.FileName)}; the tables are beside it."
            );
        }

        return outcome;
    }

    private void Validate(QueuedJob queued)
    {
        var (job, study) = queued.Plan(isSourceReady: false);
        if (queued.Source is null)
        {
            new StudyRun(job, study, queued.Folder, options).CheckFolder();
        }
    }

    // Planned again, so that only one job's data is in memory at a time.
    private string RunInQueue(QueuedJob queued, CancellationToken cancellation)
    {
        var (job, study) = queued.Plan();
        var outcome = Run(job, study, queued.Folder, cancellation);
        if (!isQuiet)
        {
            terminal.Print();
        }

        return (outcome.WasAlreadyFinished ? "already finished" : $"finished in {Words.Duration(outcome.Seconds)}")
            + (outcome.Results?.Manifest.Warnings.Count is > 0 and int warnings ? $", {Words.Count(warnings, "warning")}" : "");
    }
}
