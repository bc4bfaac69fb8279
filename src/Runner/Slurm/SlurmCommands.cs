using System.ComponentModel;
using System.Diagnostics;
using Polly;
using Polly.Retry;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Slurm;

/// <summary>Calls Slurm's own commands, with no shell between. A call is tried again only while the controller is busy or out of reach.</summary>
internal static class SlurmCommands
{
    private static readonly string[] PassingFaults =
    [
        "timed out",
        "unable to contact",
        "temporarily",
        "try again",
        "connection refused",
        "zero bytes",
    ];

    private static readonly ResiliencePipeline<Reply> BackOff = new ResiliencePipelineBuilder<Reply>()
        .AddRetry(
            new RetryStrategyOptions<Reply>
            {
                ShouldHandle = arguments =>
                    ValueTask.FromResult(
                        arguments.Outcome.Result is { Status: not 0 } reply
                            && Array.Exists(PassingFaults, fault => reply.Error.Contains(fault, StringComparison.OrdinalIgnoreCase))
                    ),
                MaxRetryAttempts = 6,
                Delay = TimeSpan.FromSeconds(0.5),
                BackoffType = DelayBackoffType.Exponential,
            }
        )
        .Build();

    /// <summary>Returns the job's id.</summary>
    public static string Submit(string script, IEnumerable<string> options) =>
        Call("sbatch", ["--parsable", .. options], script).Split('\n', StringSplitOptions.RemoveEmptyEntries) is [.., var last]
        && last.Split(';')[0].Trim() is { Length: > 0 } id
        && id.All(char.IsAsciiDigit)
            ? id
            : throw new RunFailedException("sbatch gave no job id.", "Check the options after --.");

    /// <summary>Those of the jobs that are waiting or running, with the index of each task if they are arrays.</summary>
    public static (string Id, int? Task)[] Active(IReadOnlyCollection<string> ids) =>
        ids.Count == 0
            ? []
            :
            [
                .. Call("squeue", ["--noheader", "--array", "--all", $"--user={Environment.UserName}", "--format=%F %K"], "")
                    .Split('\n')
                    .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
                    .Where(words => words is [var id, _] && ids.Contains(id))
                    .Select(words => (words[0], int.TryParse(words[1], out int task) ? task : (int?)null)),
            ];

    public static void CancelIfWaiting(string id) => Call("scancel", ["--state=PENDING", "--quiet", id], "");

    private static string Call(string command, string[] arguments, string input) =>
        BackOff.Execute(() => Once(command, arguments, input)) switch
        {
            { Status: 0 } reply => reply.Output,
            var reply => throw new RunFailedException(
                $"{command} failed: {reply.Error.Trim()}",
                "Put that right and submit again: finished shards are kept."
            ),
        };

    private static Reply Once(string command, string[] arguments, string input)
    {
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo(command, arguments)
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
            var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());

            // A command that refuses its options ends without reading, and its own message says why.
            Storage.DurableFile.Attempt(() =>
            {
                process.StandardInput.Write(input);
                process.StandardInput.Close();
            });
            process.WaitForExit();
            return new Reply(process.ExitCode, output.Result, error.Result);
        }
        catch (Win32Exception)
        {
            throw new RunFailedException(
                $"{command} was not found.",
                "Submit from a machine that has Slurm, or add --dry-run to see the scripts."
            );
        }
    }

    private sealed record Reply(int Status, string Output, string Error);
}
