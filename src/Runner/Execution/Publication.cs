using Salmon.Runner.Reports;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>A file of the new results.</summary>
/// <param name="Path">Within the staged folder, and in the end within the result folder.</param>
/// <param name="Source">For a part that a chunk wrote, its path in .work/ until it is staged.</param>
internal sealed record StagedFile(string Path, string Checksum, string? Source = null);

/// <summary>New results did not read back as they were written, so they were not published.</summary>
internal sealed class DamagedResultsException(string path)
    : IOException(
        $"\"{path}\" is missing, or does not read back as it was written, so no results were replaced. "
            + "The disk may be full or failing, or another salmon process may be using the folder."
    );

/// <summary>
/// The plan for putting finished tables in place of any older ones. Each step can be repeated, so whoever comes next after a crash
/// completes it. The older results are moved aside only once the new ones have been read back whole, are put back if any step fails,
/// and are deleted last.
/// </summary>
/// <param name="Staged">The folder in .work/ that holds the new results.</param>
/// <param name="Entries">The new tables, each a file or a folder of parts.</param>
/// <param name="Replaced">The older results' tables.</param>
/// <param name="IsCleared">Whether no older results are left in the result folder.</param>
internal sealed record Publication(
    string Staged,
    IReadOnlyList<StagedFile> Files,
    IReadOnlyList<string> Entries,
    IReadOnlyList<string> Replaced,
    bool IsCleared
)
{
    public static bool IsPending(WorkFolder work) => File.Exists(work.PublicationPath);

    /// <summary>Stores the plan, provided that the folder is still that of <paramref name="study"/>.</summary>
    public void Commit(WorkFolder work, WorkRecord study)
    {
        // Only one process can create the file, even where locks do not work.
        Retry.Io(() => new FileStream(work.PublicationPath, FileMode.CreateNew).Dispose());
        try
        {
            if (work.Record?.Fingerprint() != study.Fingerprint())
            {
                throw new IOException($"Another salmon process has taken over \"{work.ResultFolder}\", so this one wrote no results.");
            }

            RefuseOtherFiles(work.ResultFolder);
            if (Directory.Exists(work.Replaced))
            {
                Retry.Io(() => Directory.Delete(work.Replaced, recursive: true));
            }

            WorkJson.Files.Write(work.PublicationPath, this);
        }
        catch
        {
            DurableFile.Attempt(() => File.Delete(work.PublicationPath));
            throw;
        }
    }

    /// <exception cref="DamagedResultsException">The plan has been given up, and the tables must be staged again.</exception>
    public static void Complete(WorkFolder work, int threads = 1)
    {
        var plan = WorkJson.Files.Read<Publication>(work.PublicationPath);
        if (plan is null)
        {
            Retry.Io(() => File.Delete(work.PublicationPath));
            throw new DamagedResultsException(work.PublicationPath);
        }

        plan.GatherParts(work);
        if (plan.FirstDamaged(work, threads) is { } damaged)
        {
            plan.Undo(work);
            plan.ReturnParts(work);
            Retry.Io(() => File.Delete(work.PublicationPath));
            throw new DamagedResultsException(damaged);
        }

        plan.Swap(work);

        // The results are in place. What is left of the work is of no more use, and the caller clears it.
        Retry.Io(() => File.Delete(work.RecordPath));
        Retry.Io(() => File.Delete(work.PublicationPath));
    }

    private void RefuseOtherFiles(string folder)
    {
        foreach (string entry in Entries)
        {
            string path = Path.Combine(folder, entry);
            bool isInTheWay = Replaced.Contains(entry) ? TableMoves.HasOtherParquetFiles(path) : Path.Exists(path);
            if (isInTheWay)
            {
                throw new IOException($"\"{path}\" holds something that salmon did not write and will not overwrite. Move it away.");
            }
        }
    }

    private void GatherParts(WorkFolder work)
    {
        foreach (var part in Files.Where(file => file.Source is not null))
        {
            TableMoves.Move(Path.Combine(work.Root, part.Source!), Path.Combine(work.Root, Staged, part.Path));
        }
    }

    // Back where the checkpoints expect them, so that only the damaged ones are computed again.
    private void ReturnParts(WorkFolder work)
    {
        foreach (var part in Files.Where(file => file.Source is not null))
        {
            TableMoves.Move(Path.Combine(work.Root, Staged, part.Path), Path.Combine(work.Root, part.Source!));
        }
    }

    private string? FirstDamaged(WorkFolder work, int threads)
    {
        // Threads share the segments of a single table, or else the parts of a folder.
        string? Damaged(StagedFile file, int ownThreads)
        {
            string staged = Path.Combine(work.Root, Staged, file.Path);
            bool mayBeInPlace = IsCleared && !File.Exists(staged);
            string path = mayBeInPlace ? Path.Combine(work.ResultFolder, file.Path) : staged;
            return Checksum.Matches(path, file.Checksum, ownThreads) ? null : staged;
        }

        var byPart = Files.ToLookup(file => Path.GetDirectoryName(file.Path) != "");
        var ofSingles = byPart[false].Select(file => Damaged(file, threads));
        string?[] ofParts = Concurrently.Select([.. byPart[true]], threads, (StagedFile file) => Damaged(file, 1));
        return ofParts.Concat(ofSingles).FirstOrDefault(path => path is not null);
    }

    private void Swap(WorkFolder work)
    {
        var plan = this;
        try
        {
            if (!IsCleared)
            {
                TableMoves.Withdraw(Replaced, work.ResultFolder, work.Replaced);
                Retry.Io(() => Report.Remove(work.ResultFolder));
                WorkJson.Files.Write(work.PublicationPath, this with { IsCleared = true });
                plan = this with { IsCleared = true };
            }

            TableMoves.Install(Entries, Path.Combine(work.Root, Staged), work.ResultFolder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            DurableFile.Attempt(() => plan.Undo(work));
            throw;
        }
    }

    /// <summary>Takes any new tables out of the result folder again, and puts the older ones back.</summary>
    private void Undo(WorkFolder work)
    {
        if (IsCleared)
        {
            TableMoves.Withdraw(Entries, work.ResultFolder, Path.Combine(work.Root, Staged));
        }

        if (Replaced.Count == 0)
        {
            return;
        }

        // After a failed write the stored plan may say either, and it must not take the older tables for new ones.
        if (WorkJson.Files.Read<Publication>(work.PublicationPath) is { IsCleared: true })
        {
            File.Delete(work.PublicationPath);
            ReturnParts(work);
        }

        TableMoves.Install(Replaced, work.Replaced, work.ResultFolder);
    }
}
