using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Reports;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>The right to work on a study in a result folder. Taking it checks that nothing there would be lost or mixed in.</summary>
internal sealed class FolderClaim : IDisposable
{
    private const string Elsewhere = "or add --out DIR to write somewhere else.";

    // Left by file browsers, not by people.
    private static readonly string[] Clutter = [".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"];

    private readonly Stack<IDisposable> locks = [];

    private FolderClaim(WorkFolder work) => Work = work;

    public WorkFolder Work { get; }

    /// <summary>The study's results, if it turns out that there is nothing to do.</summary>
    public StoredStudy? Finished { get; private set; }

    /// <summary>Refuses a folder that cannot take this study, without writing to it. Returns the results if they are already there.</summary>
    public static StoredStudy? Inspect(WorkFolder work, WorkRecord wanted)
    {
        var place = new Place(work.ResultFolder);
        var (begun, finished) = (work.Record, StoredStudy.Find(work.ResultFolder));
        if (File.Exists(work.ResultFolder))
        {
            throw new InputException(place, "this is a file, not a folder.", "Give --out a folder.");
        }

        if (!wanted.IsFresh && begun is not null && wanted.Difference(begun) is { } change)
        {
            return finished is not null && wanted.Difference(finished.Manifest) is null
                ? finished
                : throw new InputException(
                    place,
                    $"it holds unfinished work of another study: {change}.",
                    $"Undo the change to resume it; add --fresh to discard it; {Elsewhere}"
                );
        }

        if (begun is { Shards: > 0 } && wanted.Shards > 0 && begun.Shards != wanted.Shards && !wanted.IsFresh)
        {
            throw new InputException(
                place,
                $"this study was begun in {begun.Shards} shards.",
                $"Use {begun.Shards} again, or add --fresh to start over."
            );
        }

        if (finished is not null && !wanted.IsFresh && begun is not { IsFresh: true })
        {
            return wanted.Difference(finished.Manifest) is not { } difference
                ? finished
                : throw new InputException(
                    place,
                    $"it holds the results of another study: {difference}.",
                    $"Add --fresh to replace them, {Elsewhere}"
                );
        }

        if (finished is null && begun is null && !Publication.IsPending(work) && Directory.Exists(work.ResultFolder))
        {
            RefuseOtherFiles(work, wanted.IsFresh);
        }

        return null;
    }

    /// <param name="shard">Null claims the whole study; shards can hold their claims side by side.</param>
    public static FolderClaim Take(WorkFolder work, Job job, WorkRecord wanted, Shard? shard)
    {
        var claim = new FolderClaim(work) { Finished = Inspect(work, wanted) };
        if (claim.Finished is not null && (shard is not null || !work.Exists))
        {
            return claim;
        }

        try
        {
            // One process at a time decides what the folder is for.
            using var gate = FileLock.Take(Path.Combine(work.Locks, "gate"), TimeSpan.FromMinutes(10)) ?? throw claim.Busy();
            claim.Settle(job, wanted, shard);
            return claim;
        }
        catch
        {
            claim.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        while (locks.TryPop(out var held))
        {
            held.Dispose();
        }

        // With no record, .work/ has no work in it. Windows can remove the locks only once they are closed.
        if (Work.Exists && !File.Exists(Work.RecordPath) && !Publication.IsPending(Work) && Finished is not null)
        {
            DurableFile.Attempt(() => Directory.Delete(Work.Root, recursive: true));
        }
    }

    /// <summary>Moves the staged results into place.</summary>
    public StoredStudy Publish()
    {
        Publication.Complete(Work);
        return Finished = StoredStudy.Open(Work.ResultFolder);
    }

    private static void RefuseOtherFiles(WorkFolder work, bool isFresh)
    {
        string[] ours = work.Exists ? [work.Root, work.LogPath(null), work.LogFolder] : [];
        string[] others =
        [
            .. Directory
                .EnumerateFileSystemEntries(work.ResultFolder)
                .Except(ours)
                .Select(path => Path.GetFileName(path))
                .Except(Clutter)
                .Order(),
        ];
        if (others.FirstOrDefault(name => name is Manifest.FileName or Report.FileName) is { } inTheWay)
        {
            throw new InputException(
                new Place(work.ResultFolder),
                $"it holds a {inTheWay} that salmon does not recognise and will not overwrite.",
                $"Move it away, {Elsewhere}"
            );
        }

        if (others.Length > 0 && !isFresh)
        {
            throw new InputException(
                new Place(work.ResultFolder),
                $"it holds other files, such as \"{others[0]}\".",
                $"Add --fresh to write beside them (they are kept), {Elsewhere}"
            );
        }
    }

    private void Settle(Job job, WorkRecord wanted, Shard? shard)
    {
        var begun = Work.Record;
        bool mustClear =
            wanted.IsFresh
            && begun is not null
            && !(
                begun.IsFresh
                && wanted.Difference(begun) is null
                && (begun.Shards == wanted.Shards || begun.Shards == 0 || wanted.Shards == 0)
            );
        if (shard is null || mustClear || Publication.IsPending(Work))
        {
            Hold(Path.Combine(Work.Locks, "study"));
            bool isPublishedNow = Publication.IsPending(Work) && !mustClear;
            if (isPublishedNow)
            {
                Publication.Complete(Work);
            }

            Finished = Inspect(Work, isPublishedNow ? wanted with { IsFresh = false } : wanted);
            if (mustClear || (Finished is not null && Work.Record is null))
            {
                Work.Clear();
            }

            locks.Pop().Dispose();
        }
        else
        {
            Finished = Inspect(Work, wanted);
        }

        if (Finished is null)
        {
            Hold(Path.Combine(Work.Locks, "study"), isShared: shard is not null);
            Hold(Work.LockPath(shard));
            Begin(job, wanted);
        }
    }

    private void Begin(Job job, WorkRecord wanted)
    {
        var begun = Work.Record;
        if (begun is null || (begun.Shards == 0 && wanted.Shards > 0))
        {
            if (wanted.Shards > 0)
            {
                job.SaveCopy(Work.Inputs);
            }

            WorkJson.Files.Write(Work.RecordPath, wanted with { IsFresh = wanted.IsFresh || begun is { IsFresh: true } });
        }
    }

    // The wait is for `salmon status`, which tries a lock to see whether it is held.
    private void Hold(string path, bool isShared = false) =>
        locks.Push(FileLock.Take(path, TimeSpan.FromSeconds(0.5), isShared) ?? throw Busy());

    private InputException Busy() =>
        new(
            new Place(Work.ResultFolder),
            "another salmon process is working on this study.",
            $"Follow it with `salmon status`, stop it, {Elsewhere}"
        );
}
