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

    private static readonly TimeSpan PatienceWithOtherProcess = TimeSpan.FromSeconds(5);

    private readonly Stack<IDisposable> locks = [];

    private FolderClaim(WorkFolder work) => Work = work;

    public WorkFolder Work { get; }

    /// <summary>The study's results, if it turns out that there is nothing to do.</summary>
    public StoredStudy? Finished { get; private set; }

    /// <summary>Whether taking the claim put in place the tables that an earlier process had computed.</summary>
    public bool HasCompletedEarlierWork { get; private set; }

    /// <summary>False on a disk where locks keep nobody out, such as Lustre mounted without flock.</summary>
    public bool HasLocks { get; private set; } = true;

    /// <summary>
    /// Refuses a folder that cannot take this study, without writing to it. Returns the results if they are already there.
    /// </summary>
    public static StoredStudy? Inspect(WorkFolder work, WorkRecord wanted)
    {
        var place = new Place(work.ResultFolder);
        var begun = work.Record;
        var finished = StoredStudy.Find(work.ResultFolder);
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

    /// <summary>The study's finished results, if the folder holds them and nothing else is under way there.</summary>
    public static StoredStudy? ResultsOf(WorkFolder work, WorkRecord wanted)
    {
        var results = work.Record is null ? StoredStudy.Find(work.ResultFolder) : null;
        return results is not null && wanted.Difference(results.Manifest) is null ? results : null;
    }

    /// <param name="shard">Null claims the whole study; shards can hold their claims side by side.</param>
    public static FolderClaim Take(WorkFolder work, Job job, WorkRecord wanted, Shard? shard)
    {
        var claim = new FolderClaim(work) { Finished = Inspect(work, wanted) };
        bool isOthersWork = work.Record is { } begun && wanted.Difference(begun) is not null;
        if (claim.Finished is not null && (shard is not null || !work.Exists || isOthersWork))
        {
            return claim;
        }

        try
        {
            // One process at a time decides what the folder is for.
            string gatePath = Path.Combine(work.Locks, "gate");
            using var gate = FileLock.Take(gatePath, TimeSpan.FromMinutes(10)) ?? throw claim.Busy();
            claim.HasLocks = FileLock.IsHeld(gatePath);
            claim.NoteLocks();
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

    /// <summary>A name for a folder that this process alone will write to, even where locks do not see to that.</summary>
    public string Own(string folder) => HasLocks ? folder : $"{folder}-{Guid.NewGuid():N}";

    /// <summary>Moves the staged results into place.</summary>
    public StoredStudy Publish(int threads)
    {
        Publication.Complete(Work, threads);
        Finished = StoredStudy.Open(Work.ResultFolder);
        return Finished;
    }

    /// <summary>After the results are in place. Whatever cannot be deleted now goes when the folder is next claimed.</summary>
    public void ClearFinishedWork() => DurableFile.Attempt(Work.Clear);

    /// <summary>
    /// Whether another process has finished this very study since the claim was taken, as it can where locks do not work.
    /// </summary>
    public bool WasOvertaken(WorkRecord wanted)
    {
        // The other process deletes the record just after its last table is in place.
        SpinWait.SpinUntil(() => HasLocks || !Publication.IsPending(Work), PatienceWithOtherProcess);
        Finished = ResultsOf(Work, wanted);
        return Finished is not null;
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

    /// <summary>With --fresh, work is discarded unless it is this same command's, interrupted.</summary>
    private static bool IsDiscarded(WorkRecord? begun, WorkRecord wanted)
    {
        if (!wanted.IsFresh || begun is null)
        {
            return false;
        }

        bool isDividedAlike = begun.Shards == wanted.Shards || begun.Shards == 0 || wanted.Shards == 0;
        return !(begun.IsFresh && isDividedAlike && wanted.Difference(begun) is null);
    }

    private void NoteLocks()
    {
        if (HasLocks)
        {
            File.Delete(Work.NoLocksPath);
        }
        else
        {
            File.WriteAllText(Work.NoLocksPath, "");
        }
    }

    private void Settle(Job job, WorkRecord wanted, Shard? shard)
    {
        bool mustClear = IsDiscarded(Work.Record, wanted);
        if (shard is null || mustClear || Publication.IsPending(Work))
        {
            Hold(Work.StudyLockPath);

            // Even work that is about to be discarded is put in place first, since the older results may be half out already.
            bool isPublishedNow = Publication.IsPending(Work) && CompletePending();
            HasCompletedEarlierWork = isPublishedNow && !mustClear && ResultsOf(Work, wanted) is not null;
            Finished = Inspect(Work, HasCompletedEarlierWork ? wanted with { IsFresh = false } : wanted);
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
            Hold(Work.StudyLockPath, isShared: shard is not null);
            Hold(Work.LockPath(shard));
            Begin(job, wanted);
        }
    }

    private bool CompletePending()
    {
        try
        {
            Publication.Complete(Work);
            ClearFinishedWork();
            return true;
        }
        catch (DamagedResultsException)
        {
            // The checkpoints are still there to stage the tables from.
            return false;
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
