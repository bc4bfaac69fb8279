using System.Text;

namespace Salmon.Runner.Storage;

/// <summary>Writes files that are either whole or absent, whenever the process or the machine stops.</summary>
internal static class DurableFile
{
    public const string Unfinished = ".salmon-tmp";

    /// <summary><paramref name="write"/> is called again from the start after a passing fault.</summary>
    public static void Write(string path, Action<FileStream> write) =>
        Retry.Io(() =>
        {
            string folder = Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!).FullName;
            string temporary = path + Unfinished;
            try
            {
                using (var stream = new FileStream(temporary, FileMode.Create, FileAccess.ReadWrite, FileShare.ReadWrite, 1 << 16))
                {
                    write(stream);
                    Disk.Flush(stream);
                }

                File.Move(temporary, path, overwrite: true);
                Disk.FlushFolder(folder);
            }
            catch
            {
                Attempt(() => File.Delete(temporary));
                throw;
            }
        });

    /// <summary>Returns the checksum of the bytes as they were handed over, for <see cref="Checksum.Matches"/>.</summary>
    public static string WriteWithChecksum(string path, Action<Stream> write)
    {
        string checksum = "";
        Write(path, file =>
        {
            using var summing = new SummingStream(file);
            write(summing);
            checksum = summing.Sum;
        });
        return checksum;
    }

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
}
