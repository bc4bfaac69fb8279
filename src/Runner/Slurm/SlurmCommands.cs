using System.Text.RegularExpressions;
using Polly;
using Polly.Retry;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Slurm;

/// <summary>A job in Slurm's queue, or one task of an array.</summary>
internal sealed record QueuedTask(SlurmJob Job, string Id, int? Task);

/// <summary>sbatch refused an array, most likely for its size.</summary>
internal sealed class ArrayRefusedException(string message) : Exception(message);

/// <summary>Calls Slurm's own commands. A call is tried again only while the controller is busy or out of reach.</summary>
internal static partial class SlurmCommands
{
    private static readonly ResiliencePipeline<SlurmReply> BackOff = new ResiliencePipelineBuilder<SlurmReply>()
        .AddRetry(
            new RetryStrategyOptions<SlurmReply>
            {
                ShouldHandle = arguments => ValueTask.FromResult(arguments.Outcome.Result is { IsPassingFault: true }),
                MaxRetryAttempts = 6,
                Delay = TimeSpan.FromSeconds(0.5),
                BackoffType = DelayBackoffType.Exponential,
            }
        )
        .Build();

    // A controller that has just woken may answer squeue before it has dealt with the sbatch that was waiting.
    private static readonly TimeSpan CatchingUp = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Returns the job's id. A call that got no answer may have been accepted, so the queue is searched before it is repeated.
    /// </summary>
    public static string Submit(SlurmJob job, string script, string[] options)
    {
        int tries = 0;
        var reply = BackOff.Execute(() =>
        {
            tries++;
            string? accepted = tries > 1 ? AcceptedEarlier(job) : null;
            return accepted is null ? SlurmProcess.Run("sbatch", ["--parsable", .. options], script) : new SlurmReply(0, accepted, "");
        });
        if (reply.Status != 0 && reply.Says("invalid job array"))
        {
            throw new ArrayRefusedException(reply.Error.Trim());
        }

        string[] lines = OutputOf("sbatch", reply).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        string id = lines.Length > 0 ? lines[^1].Split(';')[0].Trim() : "";
        if (id.Length == 0 || !id.All(char.IsAsciiDigit))
        {
            throw new RunFailedException("sbatch gave no job id.", "Check the options after --.");
        }

        if (tries > 1)
        {
            Array.ForEach([.. Active([job]).Select(task => task.Id).Distinct().Except([id])], CancelIfWaiting);
        }

        return id;
    }

    /// <summary>Those of the jobs that are waiting or running, with each task of an array.</summary>
    public static QueuedTask[] Active(IReadOnlyList<SlurmJob> jobs) => jobs.Count == 0 ? [] : [.. Find(jobs)];

    public static void CancelIfWaiting(string id) => Call("scancel", ["--state=PENDING", "--quiet", id]);

    /// <summary>The most tasks that one array may have, numbered from 0; or null if the cluster does not say.</summary>
    public static int? LargestArray()
    {
        var limits = ArrayLimit().Matches(Call("scontrol", ["show", "config"]));
        return limits.Min(limit => (int?)int.Parse(limit.Groups[1].ValueSpan));
    }

    private static string? AcceptedEarlier(SlurmJob job)
    {
        string? Look() => Find([job], "--states=all").FirstOrDefault()?.Id;
        if (Look() is { } id)
        {
            return id;
        }

        Thread.Sleep(CatchingUp);
        return Look();
    }

    private static IEnumerable<QueuedTask> Find(IReadOnlyList<SlurmJob> jobs, params string[] options)
    {
        // The id, the task's number, the name and the comment. The tag is one of the last two.
        string queue = Call(
            "squeue",
            ["--noheader", "--array", "--all", $"--user={Environment.UserName}", "--format=%F %K %j %k", .. options]
        );
        foreach (string line in queue.Split('\n'))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            if (words is [var id, var task, ..] && jobs.FirstOrDefault(each => each.Id == id || words.Contains(each.Tag)) is { } job)
            {
                yield return new QueuedTask(job, id, int.TryParse(task, out int number) ? number : null);
            }
        }
    }

    private static string Call(string command, string[] arguments) =>
        OutputOf(command, BackOff.Execute(() => SlurmProcess.Run(command, arguments)));

    private static string OutputOf(string command, SlurmReply reply) =>
        reply.Status == 0
            ? reply.Output
            : throw new RunFailedException(
                $"{command} failed: {reply.Error.Trim()}",
                "Put that right and submit again: finished shards are kept."
            );

    [GeneratedRegex(@"\b(?:MaxArraySize\s*=\s*|max_array_tasks=)([0-9]{1,9})\b")]
    private static partial Regex ArrayLimit();
}
