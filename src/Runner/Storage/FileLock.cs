namespace Salmon.Runner.Storage;

/// <summary>
/// Locks held by the operating system, which lets go of them when a process dies. On a disk that has none, .NET grants every lock
/// in silence. The holder can tell, since <see cref="IsHeld"/> is then false.
/// </summary>
internal static class FileLock
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    /// <summary>
    /// The lock, held until it is disposed; or null if another process kept it for all of <paramref name="patience"/>.
    /// </summary>
    public static IDisposable? Take(string path, TimeSpan patience, bool isShared = false)
    {
        for (var waited = TimeSpan.Zero; ; waited += Pause)
        {
            if (Retry.Io(() => Open(path, FileMode.OpenOrCreate, isShared)) is { } held)
            {
                return held;
            }

            if (waited >= patience)
            {
                return null;
            }

            Thread.Sleep(Pause);
        }
    }

    /// <summary>Whether a live process holds the lock for itself alone. It writes nothing.</summary>
    public static bool IsHeld(string path)
    {
        try
        {
            using var probe = Open(path, FileMode.Open, isShared: true);
            return probe is null;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return false;
        }
    }

    private static FileStream? Open(string path, FileMode mode, bool isShared)
    {
        try
        {
            if (mode == FileMode.OpenOrCreate)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            }

            return isShared
                ? new FileStream(path, mode, FileAccess.Read, FileShare.Read)
                : new FileStream(path, mode, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (SystemErrors.Here.IsLocked(error))
        {
            return null;
        }
    }
}
