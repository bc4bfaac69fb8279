namespace Salmon.Runner.Storage;

/// <summary>Reads files that other programs have open. On Windows, File.OpenRead refuses one that Excel may write to.</summary>
internal static class SharedFile
{
    public static FileStream OpenRead(string path, int bufferSize = 4096) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize);

    public static string ReadText(string path)
    {
        using var reader = new StreamReader(OpenRead(path));
        return reader.ReadToEnd();
    }
}
