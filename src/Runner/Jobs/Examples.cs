using System.Text;

namespace Salmon.Runner.Jobs;

/// <summary>The files of jobs/, which are built into the program. To add an example, add a file there.</summary>
internal static class Examples
{
    private const string Prefix = "jobs/",
        Extension = ".toml";

    private static readonly Dictionary<string, string> Resources = typeof(Examples)
        .Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .ToDictionary(name => name[Prefix.Length..].Replace('\\', '/'));

    public static IEnumerable<string> Names =>
        Resources
            .Keys.Where(path => path.EndsWith(Extension, StringComparison.Ordinal))
            .Select(path => path[..^Extension.Length])
            .Order(StringComparer.Ordinal);

    /// <summary>Its opening comment.</summary>
    public static string Describe(string name) => TextOf(name).Split('\n')[0].TrimStart('#').Trim();

    /// <summary>The job and every file it names, after those of any fit whose draws it takes.</summary>
    public static InputFile[] FilesOf(string name)
    {
        // In jobs/, results/ is one folder up; where an example is written out, it is beside the job.
        string text = TextOf(name).Replace("\"../results/", "\"results/", StringComparison.Ordinal);
        InputFile[] files =
        [
            .. Names.Where(other => other != name && text.Contains($"\"results/{other}\"", StringComparison.Ordinal)).SelectMany(FilesOf),
            new InputFile(name + Extension, Encoding.UTF8.GetBytes(text)),
            .. Resources
                .Keys.Where(path => text.Contains($"\"{path}\"", StringComparison.Ordinal))
                .Select(path => new InputFile(path, BytesOf(path))),
        ];
        return [.. files.DistinctBy(file => file.Path)];
    }

    private static string TextOf(string name) => Encoding.UTF8.GetString(BytesOf(name + Extension));

    private static byte[] BytesOf(string path)
    {
        using var stream = typeof(Examples).Assembly.GetManifestResourceStream(Resources[path])!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
