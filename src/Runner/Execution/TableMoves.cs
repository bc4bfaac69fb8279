using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>
/// Moves a study's tables between folders. The manifest leaves first and arrives last, so a folder that has it is
/// whole.
/// </summary>
internal static class TableMoves
{
    public static void Withdraw(IEnumerable<string> tables, string resultFolder, string to)
    {
        foreach (string entry in tables.Prepend(Manifest.FileName))
        {
            Move(Path.Combine(resultFolder, entry), Path.Combine(to, entry));
        }
    }

    public static void Install(IEnumerable<string> tables, string from, string resultFolder)
    {
        foreach (string entry in tables.Append(Manifest.FileName))
        {
            Move(Path.Combine(from, entry), Path.Combine(resultFolder, entry));
        }

        Retry.Io(() => Disk.FlushFolder(resultFolder));
    }

    public static bool HasOtherParquetFiles(string folder) =>
        Directory.Exists(folder) && Directory.GetFileSystemEntries(folder, "*.parquet").Length > PartsIn(folder).Length;

    /// <summary>
    /// Moves a file or a folder of parts, if it has not gone already. Anything else that a user keeps in the folder stays.
    /// </summary>
    public static void Move(string from, string to)
    {
        try
        {
            Retry.Io(() => MoveOnce(from, to));
        }
        catch (Exception error) when (OperatingSystem.IsWindows() && SystemErrors.Here.IsPassing(error))
        {
            throw new IOException($"\"{from}\" cannot be moved, most likely because it is open in another program, such as R.", error);
        }
    }

    private static string[] PartsIn(string folder) => Directory.GetFiles(folder, "part-????????*.parquet");

    private static void MoveOnce(string from, string to)
    {
        if (!Path.Exists(from))
        {
            return;
        }

        Directory.CreateDirectory(Path.GetDirectoryName(to)!);
        if (File.Exists(from))
        {
            File.Move(from, to, overwrite: true);
            return;
        }

        string[] parts = PartsIn(from);
        bool hasOnlyParts = parts.Length == Directory.GetFileSystemEntries(from).Length;
        if (hasOnlyParts && !Directory.Exists(to))
        {
            Disk.FlushFolder(from);
            Directory.Move(from, to);
            return;
        }

        Array.ForEach(parts, part => MoveOnce(part, Path.Combine(to, Path.GetFileName(part))));
        Disk.FlushFolder(to);
        if (hasOnlyParts)
        {
            Directory.Delete(from);
        }
    }
}
