using Salmon.Models.Input;
using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies;
using Salmon.Runner.Studies.Simulate;

namespace Salmon.Runner.Cli;

/// <summary>A job named on the command line, and the folder it writes to.</summary>
internal sealed record QueuedJob(string Path, string Folder, IReadOnlyList<string> Overrides)
{
    public string Name => System.IO.Path.GetFileNameWithoutExtension(Path);

    /// <summary>The job in the same queue that makes this one's <c>draws</c>.</summary>
    public QueuedJob? Source { get; init; }

    /// <summary>A Slurm task runs the job and data as they were when submitted, so that they can be edited while it waits.</summary>
    public bool UsesSavedCopy { get; init; }

    /// <summary>Whether it is run with --fresh.</summary>
    public bool IsFresh { get; init; }

    public (Job Job, IStudy Study) Plan(StandInFit? standIn = null)
    {
        var job = Load();
        job.DrawsFromQueue = Source is null ? null : (standIn?.Folder ?? Source.Folder, standIn is not null);
        return (job, StudyCatalog.Plan(job));
    }

    /// <summary>Plans the job before its queue has run, to look at it. It cannot be run from this plan.</summary>
    public void Inspect(Action<Job, IStudy> look)
    {
        var fit = Source?.FitYetToRun();
        using var standIn = fit is null ? null : new StandInFit();
        standIn?.Write(fit!);
        var (job, study) = Plan(standIn);
        look(job, study);
    }

    private Job? FitYetToRun()
    {
        var job = Plan().Job;
        return IsFresh || FolderClaim.ResultsOf(new WorkFolder(Folder), WorkRecord.Of(job)) is null ? job : null;
    }

    private Job Load()
    {
        var work = new WorkFolder(Folder);
        var begun = work.Record;
        if (UsesSavedCopy && begun is { Shards: > 0 })
        {
            return Job.LoadCopy(work.Inputs, begun.JobPath, begun.Overrides);
        }

        var job = Job.Load(Path, Overrides);
        if (begun is not null && (begun.IsFresh || !IsFresh) && begun.IsReorderedIn(job))
        {
            return Job.FromText(Path, begun.JobText, begun.Overrides);
        }

        return job;
    }
}

/// <summary>The jobs of one command, in the order to run them.</summary>
internal sealed record JobQueue(IReadOnlyList<QueuedJob> Jobs, bool IsSingle)
{
    private const string DefaultFolder = "results";

    public static JobQueue Of(string[] paths, string? outFolder, IReadOnlyList<string> overrides, bool isFresh = false)
    {
        if (outFolder is not null && string.IsNullOrWhiteSpace(outFolder))
        {
            throw new InputException(new Place("--out"), "the folder's name is empty.", "Give a name, or leave --out out.");
        }

        string[] named = [.. paths.SelectMany(Wildcards.Expand)];
        bool isSingle = named is [var only] && !Directory.Exists(only);
        string FolderOf(string path) =>
            isSingle && outFolder is not null
                ? outFolder
                : Path.Combine(outFolder ?? DefaultFolder, Path.GetFileNameWithoutExtension(path));
        QueuedJob[] jobs =
        [
            .. named
                .SelectMany(JobsIn)
                .DistinctBy(Path.GetFullPath)
                .Select(path => new QueuedJob(path, FolderOf(path), overrides) { IsFresh = isFresh }),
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

    private static IEnumerable<string> JobsIn(string path)
    {
        if (path.Length == 0)
        {
            throw new InputException(new Place("JOB"), "the name is empty.", "Give a job file, or a folder of them.");
        }

        if (!Directory.Exists(path))
        {
            return [path];
        }

        string[] files = Directory.GetFiles(path, "*.toml", new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive });
        return files.Length > 0
            ? files.Order(StringComparer.Ordinal)
            : throw new InputException(
                new Place(path),
                "the folder has no job files.",
                "A job file's name ends in .toml. `salmon new` lists examples."
            );
    }

    private static QueuedJob? SourceOf(QueuedJob taker, QueuedJob[] jobs)
    {
        try
        {
            var job = Job.Load(taker.Path, taker.Overrides);
            if (job["study"]?.Raw is not "simulate" || DrawsSetting.Read(job)?.From.Raw is not string draws)
            {
                return null;
            }

            string folder = Path.GetFullPath(Path.TrimEndingDirectorySeparator(job.Inputs.Resolve(draws)));
            return jobs.FirstOrDefault(each => IsHomeOf(each, folder) && MayBeAFit(each));
        }
        catch (Exception error) when (error is InputException or ArgumentException)
        {
            // It is reported when the job is planned.
            return null;
        }
    }

    // A job that cannot be read still holds its projections back, or they would take last night's fit.
    private static bool MayBeAFit(QueuedJob queued)
    {
        try
        {
            return Job.Load(queued.Path, queued.Overrides)["study"]?.Raw is not "simulate";
        }
        catch (InputException)
        {
            return true;
        }
    }

    /// <summary>
    /// Draws that name where a fit usually writes follow it to wherever it writes tonight. A like name elsewhere is another fit.
    /// </summary>
    private static bool IsHomeOf(QueuedJob fit, string folder)
    {
        bool IsUsualFrom(string start) => folder == Path.GetFullPath(Path.Combine(start, DefaultFolder, fit.Name));
        string beside = Path.GetDirectoryName(Path.GetFullPath(fit.Path))!;
        return folder == Path.GetFullPath(fit.Folder)
            || IsUsualFrom(".")
            || IsUsualFrom(beside)
            || (IsUsualFrom(Path.Combine(beside, "..")) && !Directory.Exists(folder));
    }
}
