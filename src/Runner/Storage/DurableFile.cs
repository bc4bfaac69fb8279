using System.Runtime.InteropServices;
using System.Text;

namespace Salmon.Runner.Storage;

/// <summary>Writes files that are either whole or absent, whenever the process or the machine stops.</summary>
internal static class DurableFile
{
    public const string Unfinished = ".salmon-tmp";

    /// <summary><paramref name="write"/> is called again from the start after a passing fault.</summary>
    public static void Write(string path, Action<Stream> write) =>
        Retry.Io(() =>
        {
            string folder = Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!).FullName;
            string temporary = path + Unfinished;
            try
            {
                using (var stream = new FileStream(temporary, FileMode.Create, FileAccess.ReadWrite, FileShare.ReadWrite, 1 << 16))
                {
                    write(stream);
                    stream.Flush(flushToDisk: true);
                }

                File.Move(temporary, path, overwrite: true);
                SyncFolder(folder);
            }
            catch
            {
                Attempt(() => File.Delete(temporary));
                throw;
            }
        });

    public static void WriteText(string path, string text) => Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    /// <summary>For clean-ups and progress notes, whose failure must neither stop a study nor hide the fault that did.</summary>
    public static void Attempt(Action operation)
    {
        try
        {
            operation();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException) { }
    }

    /// <summary>A new name lasts through a power cut only once its folder is flushed, which .NET has no call for.</summary>
    public static void SyncFolder(string folder)
    {
        if (!OperatingSystem.IsWindows() && Open(Encoding.UTF8.GetBytes(folder + "\0"), 0) is >= 0 and int handle)
        {
            // Some file systems cannot flush a folder, and have no need to.
            _ = Sync(handle);
            _ = Close(handle);
        }
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fsync")]
    private static extern int Sync(int handle);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int handle);
}
