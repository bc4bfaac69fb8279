using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

internal static class CheckCommand
{
    private const double StartUpSeconds = 0.4,
        ReportBytes = 100_000;

    public static Command Create(Terminal terminal)
    {
        var common = new CommonOptions();
        var command = new Command("check", "Validates jobs, says what they read, and estimates time and disk.")
        {
            common.Jobs,
            common.Set,
            common.Threads,
        };
        command.SetAction(parsed =>
            JobQueue
                .Of(parsed.GetRequiredValue(common.Jobs), null, parsed.GetValue(common.Set) ?? [])
                .Jobs.Max(queued => Check(terminal, queued, common.ThreadsIn(parsed)))
        );
        return command;
    }

    private static int Check(Terminal terminal, QueuedJob queued, int threads)
    {
        try
        {
            var (job, study) = queued.Plan(isSourceReady: false);
            var preview = study.Preview();
            terminal.Print($"{job.Path}: a valid {job["study"]!.AsText()} job.");
            preview.Lines.ToList().ForEach(line => terminal.Print($"  {line}"));
            string time = Words.Duration(StartUpSeconds + (preview.CoreSeconds / threads));
            string disk = Words.Bytes(preview.DiskBytes + ReportBytes);
            terminal.Print($"  Estimated time: {time} on {Words.Count(threads, "thread")}. Estimated disk: {disk}.");
            return ExitStatus.Done;
        }
        catch (InputException error)
        {
            return terminal.Explain(error);
        }
    }
}
