using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Slurm;

namespace Salmon.Runner.Cli;

internal static class SubmitCommand
{
    private static readonly string[] OwnOptions = ["--array", "--wrap", "--wait"];

    public static Command Create(Terminal terminal)
    {
        var common = new CommonOptions();
        var job = new Argument<string>("JOB") { Description = "A job file, on a disk that the cluster's nodes share." };
        var sbatch = new Argument<string[]>("SBATCH-OPTIONS")
        {
            Description = "After --, options for sbatch: -- --time=8:00:00 --cpus-per-task=16",
        };
        var shards = new Option<int>("--shards")
        {
            Description = "How many tasks to divide the study among.",
            HelpName = "N",
            Required = true,
        };
        var dryRun = new Option<bool>("--dry-run") { Description = "Prints the scripts, and submits nothing." };
        var command = new Command("submit", "Runs a study on Slurm. Submitting again runs only what is missing.")
        {
            job,
            sbatch,
            shards,
            common.Out,
            common.Set,
            common.Fresh,
            dryRun,
        };
        command.SetAction(parsed =>
        {
            var queue = JobQueue.Of([parsed.GetRequiredValue(job)], parsed.GetValue(common.Out), parsed.GetValue(common.Set) ?? []);
            var queued = queue.IsSingle
                ? queue.Jobs[0]
                : throw new InputException(new Place(parsed.GetRequiredValue(job)), "this is a folder.", "Submit each job by itself.");
            var submission = new Submission(
                queued.Plan().Job,
                queued.Folder,
                Checked(parsed.GetValue(shards)),
                parsed.GetValue(common.Fresh),
                Checked(parsed.GetValue(sbatch) ?? [])
            );
            if (submission.IsFinished())
            {
                terminal.Tell($"{queued.Folder} is already finished, so nothing was submitted. Add --fresh to run it again.");
            }
            else if (parsed.GetValue(dryRun))
            {
                terminal.Print(submission.DryRun().TrimEnd());
            }
            else
            {
                terminal.Print(submission.Submit());
                terminal.Tell($"Follow it with `salmon status` on {queued.Folder}.");
            }

            return ExitStatus.Done;
        });
        return command;
    }

    private static int Checked(int shards) =>
        shards is >= 1 and <= Shard.Most
            ? shards
            : throw new InputException(
                new Place("--shards"),
                $"it must be from 1 to {Shard.Most:N0}.",
                "Choose enough that each task fits the cluster's time limit."
            );

    private static string[] Checked(string[] options) =>
        options
            .Where(
                (option, i) =>
                    OwnOptions.Contains(option.Split('=')[0])
                    || option.StartsWith("-a", StringComparison.Ordinal)
                    || (i == 0 && !option.StartsWith('-'))
            )
            .FirstOrDefault()
            is { } unfit
            ? throw new InputException(
                new Place("salmon submit"),
                $"\"{unfit}\" cannot be passed to sbatch.",
                "Give one job, and after -- only options such as --time or --partition."
            )
            : options;
}
