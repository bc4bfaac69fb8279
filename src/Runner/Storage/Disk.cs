using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Salmon.Runner.Storage;

/// <summary>What .NET has no sound call for: making sure that bytes have reached the disk, and reading them back from it.</summary>
internal static class Disk
{
    // POSIX_FADV_DONTNEED
    private const int DropFromCache = 4;

    /// <summary>Throws if the disk did not take the file's contents.</summary>
    public static void Flush(FileStream file)
    {
        file.Flush();
        if (!OperatingSystem.IsWindows())
        {
            // Flush(true) ignores a failed fsync, and the system reports the failure only once, so this call must come first.
            int error = ErrorOfSync(DescriptorOf(file.SafeFileHandle));
            if (error != 0 && !SystemErrors.Here.CannotFlush.Contains(error))
            {
                throw Failure(file.Name, error);
            }
        }

        // On macOS this also empties the drive's own cache, which fsync does not.
        if (!OperatingSystem.IsLinux())
        {
            file.Flush(flushToDisk: true);
        }
    }

    /// <summary>A new name lasts through a power cut only once its folder is flushed.</summary>
    public static void FlushFolder(string folder)
    {
        int descriptor = OperatingSystem.IsWindows() ? -1 : Open(Encoding.UTF8.GetBytes(folder + "\0"), 0);
        if (descriptor < 0)
        {
            return;
        }

        int error = ErrorOfSync(descriptor);
        _ = Close(descriptor);

        // File systems that cannot flush a folder say so in many ways, so only the faults of a failing disk count.
        if (SystemErrors.Here.FullDisk.Contains(error) || SystemErrors.Here.Passing.Contains(error))
        {
            throw Failure(folder, error);
        }
    }

    /// <summary>
    /// On Linux, starts writing whatever of this stretch waits in memory, and drops the rest, so that it is next read from the disk.
    /// </summary>
    public static void Forget(FileStream file, long start, long length)
    {
        if (OperatingSystem.IsLinux())
        {
            _ = Advise(DescriptorOf(file.SafeFileHandle), (nint)start, (nint)length, DropFromCache);
        }
    }

    private static int DescriptorOf(SafeFileHandle handle) => (int)handle.DangerousGetHandle();

    private static int ErrorOfSync(int descriptor) => Sync(descriptor) == 0 ? 0 : Marshal.GetLastPInvokeError();

    private static IOException Failure(string path, int error) =>
        new($"\"{path}\" could not be saved: {Marshal.GetPInvokeErrorMessage(error)}.", error);

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static extern int Sync(int descriptor);

    [DllImport("libc", EntryPoint = "posix_fadvise")]
    private static extern int Advise(int descriptor, nint offset, nint length, int advice);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);
}
