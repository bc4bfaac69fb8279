using Salmon.Models.Input;

namespace Salmon.Runner.Cli;

/// <summary>Expands * and ? in a path, which the shells of Windows leave to the program.</summary>
internal static class Wildcards
{
    private static readonly char[] Marks = ['*', '?'];

    public static IEnumerable<string> Expand(string path)
    {
        if (path.IndexOfAny(Marks) < 0 || Path.Exists(path))
        {
            return [path];
        }

        string[] matches = [.. Matches(path).Order(StringComparer.Ordinal)];
        return matches.Length > 0
            ? matches
            : throw new InputException(new Place(path), "no file matches this pattern.", "Check the folder, and the ending .toml.");
    }

    // .NET matches the names in one folder. FileSystemGlobbing would take the whole path, but it knows no ? and finds no folders.
    private static IEnumerable<string> Matches(string pattern)
    {
        string parent = Path.GetDirectoryName(pattern) ?? "";
        var folders = parent.IndexOfAny(Marks) < 0 ? [parent] : Matches(parent);
        return from folder in folders
               let listed = new DirectoryInfo(Path.Combine(".", folder))
               where listed.Exists
               from entry in listed.EnumerateFileSystemInfos(Path.GetFileName(pattern), new EnumerationOptions())
               select Path.Combine(folder, entry.Name);
    }
}
