namespace Salmon.Runner.Storage;

/// <summary>
/// The numbers by which a system reports faults. .NET passes them on untranslated, and they differ between Linux and macOS.
/// </summary>
/// <param name="Passing">Faults that are worth another try.</param>
/// <param name="FullDisk">The disk is full, or the user's quota is.</param>
/// <param name="Locked">Another process holds the file.</param>
/// <param name="CannotFlush">The file system has no way to flush, which is no failure of the write.</param>
internal sealed record SystemErrors(int[] Passing, int[] FullDisk, int[] Locked, int[] CannotFlush)
{
    // The upper half of an HRESULT that wraps a Windows error.
    private const int WindowsFacility = 0x8007;

    public static SystemErrors Linux { get; } =
        new(
            // EINTR, EIO, EAGAIN, EBUSY, ENFILE, EMFILE, ECONNRESET, ETIMEDOUT, EHOSTDOWN, ESTALE
            Passing: [4, 5, 11, 16, 23, 24, 104, 110, 112, 116],
            FullDisk: [28, 122], // ENOSPC, EDQUOT
            Locked: [11], // EWOULDBLOCK
            CannotFlush: [22, 38, 95] // EINVAL, ENOSYS, ENOTSUP
        );

    /// <summary>The same faults as on Linux, in the same order.</summary>
    public static SystemErrors MacOS { get; } =
        new(Passing: [4, 5, 35, 16, 23, 24, 54, 60, 64, 70], FullDisk: [28, 69], Locked: [35], CannotFlush: [22, 78, 45]);

    public static SystemErrors Windows { get; } =
        new(
            // Access denied, which is how a virus scanner's hold shows on a move; sharing and lock violations; network busy;
            // unexpected network error; share gone; semaphore time-out; folder not yet empty; file mapped by another program.
            Passing: [5, 32, 33, 54, 59, 64, 121, 145, 1224],
            FullDisk: [39, 112, 1295],
            Locked: [32],
            CannotFlush: []
        );

    public static SystemErrors Here
    {
        get
        {
            if (OperatingSystem.IsWindows())
            {
                return Windows;
            }

            return OperatingSystem.IsMacOS() ? MacOS : Linux;
        }
    }

    public bool IsPassing(Exception? error) => IsAmong(Passing, error);

    public bool IsFullDisk(Exception? error) => IsAmong(FullDisk, error);

    public bool IsLocked(Exception? error) => IsAmong(Locked, error);

    private bool IsAmong(int[] numbers, Exception? error)
    {
        if (error is not (IOException or UnauthorizedAccessException))
        {
            return false;
        }

        // .NET gives "access denied" its Windows number on every system, but only on Windows can it pass.
        bool isWindowsError = ReferenceEquals(this, Windows) && error.HResult >>> 16 == WindowsFacility;
        return numbers.Contains(isWindowsError ? error.HResult & 0xFFFF : error.HResult);
    }
}
