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

    private static IEnumerable<string> Matches(string pattern)
    {
        string parent = Path.GetDirectoryName(pattern) ?? "";
        string name = Path.GetFileName(pattern);
        var folders = parent.IndexOfAny(Marks) < 0 ? [parent] : Matches(parent);
        return folders.SelectMany(folder => NamesIn(folder, name).Select(found => Path.Combine(folder, found)));
    }

    private static IEnumerable<string> NamesIn(string folder, string pattern)
    {
        var listed = new DirectoryInfo(folder.Length > 0 ? folder : ".");
        if (!listed.Exists)
        {
            return [];
        }

        bool isPlain = pattern.IndexOfAny(Marks) < 0;
        if (isPlain)
        {
            return Path.Exists(Path.Combine(listed.FullName, pattern)) ? [pattern] : [];
        }

        return listed.EnumerateFileSystemInfos(pattern, new EnumerationOptions()).Select(entry => entry.Name);
    }
}
