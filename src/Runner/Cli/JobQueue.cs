using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Cli;

/// <summary>A job named on the command line, and the folder it writes to.</summary>
internal sealed record QueuedJob(string Path, string Folder, IReadOnlyList<string> Overrides)
{
    public string Name => System.IO.Path.GetFileNameWithoutExtension(Path);

    /// <summary>The job in the same queue that makes this one's <c>draws</c>.</summary>
    public QueuedJob? Source { get; init; }

    /// <summary>A Slurm task runs the job and data as they were when submitted, so that they can be edited while it waits.</summary>
    public bool UsesSavedCopy { get; init; }

    public (Job Job, IStudy Study) Plan(bool isSourceReady = true)
    {
        var work = new WorkFolder(Folder);
        var job =
            UsesSavedCopy && work.Record is { Shards: > 0 } saved
                ? Job.LoadCopy(work.Inputs, saved.JobPath, saved.Overrides)
                : Job.Load(Path, Overrides);
        job.DrawsFromQueue = Source is null ? null : (Source.Folder, isSourceReady);
        return (job, StudyCatalog.Plan(job));
    }
}

/// <summary>The jobs of one command, in the order to run them.</summary>
internal sealed record JobQueue(IReadOnlyList<QueuedJob> Jobs, bool IsSingle)
{
    private const string DefaultFolder = "results";

    public static JobQueue Of(string[] paths, string? outFolder, IReadOnlyList<string> overrides)
    {
        if (outFolder is not null && string.IsNullOrWhiteSpace(outFolder))
        {
            throw new InputException(new Place("--out"), "the folder's name is empty.", "Give a name, or leave --out out.");
        }

        bool isSingle = paths is [var only] && !Directory.Exists(only);
        QueuedJob[] jobs =
        [
            .. paths
                .SelectMany(Expand)
                .DistinctBy(Path.GetFullPath)
                .Select(path => new QueuedJob(
                    path,
                    isSingle && outFolder is not null
                        ? outFolder
                        : Path.Combine(outFolder ?? DefaultFolder, Path.GetFileNameWithoutExtension(path)),
                    overrides
                )),
        ];
        if (
            jobs.GroupBy(job => job.Name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1)?.ToArray()
            is [var one, var other, ..]
        )
        {
            throw new InputException(
                new Place(other.Path),
                $"it would write to the same folder as {one.Path}.",
                "Rename one of them, or run them apart."
            );
        }

        // Only a fit makes draws, and a fit takes none, so there are no longer chains.
        return new JobQueue(
            isSingle ? jobs : [.. jobs.Select(job => job with { Source = SourceOf(job, jobs) }).OrderBy(job => job.Source is not null)],
            isSingle
        );
    }

    private static IEnumerable<string> Expand(string path) =>
        path.Length == 0 ? throw new InputException(new Place("JOB"), "the name is empty.", "Give a job file, or a folder of them.")
        : !Directory.Exists(path) ? [path]
        : Directory.GetFiles(path, "*.toml", new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive }) is [_, ..] files
            ? files.Order(StringComparer.Ordinal)
        : throw new InputException(
            new Place(path),
            "the folder has no job files.",
            "A job file's name ends in .toml. `salmon new` lists examples."
        );

    /// <summary>Draws follow their fit to wherever --out sends it, unless they name some other folder that exists.</summary>
    private static QueuedJob? SourceOf(QueuedJob taker, QueuedJob[] jobs)
    {
        try
        {
            var job = Job.Load(taker.Path, taker.Overrides);
            if (job["study"]?.Raw is not "simulate" || job["draws"]?.Raw is not string draws)
            {
                return null;
            }

            var folder = new DirectoryInfo(Path.TrimEndingDirectorySeparator(job.Inputs.Resolve(draws)));
            return jobs.FirstOrDefault(each =>
                each != taker
                && each.Name == folder.Name
                && (Path.GetFullPath(each.Folder) == folder.FullName || folder.Parent?.Name == DefaultFolder || !folder.Exists)
            );
        }
        catch (Exception error) when (error is InputException or ArgumentException)
        {
            // It is reported when the job is planned.
            return null;
        }
    }
}
