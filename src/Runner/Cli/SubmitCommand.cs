using System.CommandLine;
using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Results;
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
        var atOnce = new Option<int?>("--at-once")
        {
            Description = "The most shards that may run at one time (default: as many as Slurm allows).",
            HelpName = "N",
        };
        var dryRun = new Option<bool>("--dry-run") { Description = "Prints the scripts, and submits nothing." };
        var command = new Command("submit", "Runs a study on Slurm. Submitting again runs only what is missing.")
        {
            job,
            sbatch,
            shards,
            atOnce,
            common.Out,
            common.Set,
            common.Fresh,
            dryRun,
        };
        command.SetAction(parsed =>
        {
            var options = new SubmitOptions(
                Checked(parsed.GetValue(shards)),
                CheckedLimit(parsed.GetValue(atOnce)),
                parsed.GetValue(common.Fresh),
                Checked(parsed.GetValue(sbatch) ?? [])
            );
            string path = parsed.GetRequiredValue(job);
            var queue = JobQueue.Of([path], parsed.GetValue(common.Out), parsed.GetValue(common.Set) ?? [], options.IsFresh);
            var queued = queue.IsSingle
                ? queue.Jobs[0]
                : throw new InputException(new Place(path), "this is a folder, or several jobs.", "Submit each job by itself.");
            var submission = new Submission(queued.Plan().Job, queued.Folder, options);
            bool isDryRun = parsed.GetValue(dryRun);
            string? answer = isDryRun ? submission.DryRun() : submission.Submit();
            if (answer is null)
            {
                terminal.Tell($"{queued.Folder} is already finished, so nothing was submitted. Add --fresh to run it again.");
                var results = StoredStudy.Find(queued.Folder);
                terminal.WarnOfDoubt(results);
                return ExitStatus.Of(results);
            }

            if (isDryRun)
            {
                terminal.PrintUnbroken(answer);
            }
            else
            {
                terminal.Print(answer);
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

    private static int? CheckedLimit(int? atOnce) =>
        atOnce is null or >= 1
            ? atOnce
            : throw new InputException(new Place("--at-once"), "it must be 1 or more.", "Leave it out to set no limit.");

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
                "Give one job, and after -- only options such as --time or --partition. To limit the array, use --at-once."
            )
            : options;
}
