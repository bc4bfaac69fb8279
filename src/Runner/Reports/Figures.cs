using System.Text;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Reports;

/// <summary>The folder of a report's charts.</summary>
internal sealed class Figures(string resultFolder)
{
    private const string LinkStart = $"<a href=\"{Report.FigureFolder}/";

    private readonly string folder = Path.Combine(resultFolder, Report.FigureFolder);
    private readonly HashSet<string> taken = [];

    /// <summary>
    /// Saves a chart, and returns a link to it. The name is only small letters, digits and hyphens, whatever the title
    /// is.
    /// </summary>
    public string Save(string section, string title, string svg)
    {
        string words = string.Concat(
            $"{section} {title}".ToLowerInvariant().Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : ' ').Take(70)
        );
        string stem = string.Join('-', words.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        string name = $"{stem}.svg";
        for (int copy = 2; !taken.Add(name); copy++)
        {
            name = $"{stem}-{copy}.svg";
        }

        // Not flushed to disk one by one, which is slow: `salmon report` can draw them again.
        Retry.Io(() =>
            File.WriteAllBytes(Path.Combine(Directory.CreateDirectory(folder).FullName, name), Encoding.UTF8.GetBytes(svg + "\n"))
        );
        return $"{LinkStart}{name}\">{Report.FigureFolder}/{name}</a>";
    }

    /// <summary>Deletes the files that this page links to, except those just saved.</summary>
    public void RemoveThoseOf(string page)
    {
        if (!Directory.Exists(folder))
        {
            return;
        }

        var linked = page.Split(LinkStart).Skip(1).Select(rest => rest[..Math.Max(0, rest.IndexOf('"'))]).Except(taken).ToHashSet();
        Array.ForEach(Array.FindAll(Directory.GetFiles(folder, "*.svg"), path => linked.Contains(Path.GetFileName(path))), File.Delete);
        if (Directory.GetFileSystemEntries(folder).Length == 0)
        {
            Directory.Delete(folder);
        }
    }
}
