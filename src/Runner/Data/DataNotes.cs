using Salmon.Runner.Data.Files;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data;

/// <summary>What was read, assumed and left out. Columns are read when first used, so this grows while a study is planned.</summary>
internal sealed class DataNotes
{
    private const int MostLinesListed = 5;

    private readonly Lock gate = new();
    private readonly List<string> facts = [];
    private readonly List<string> warnings = [];
    private readonly OrderedDictionary<(DataFile File, string Expression), HashSet<int>> undefined = [];

    public IReadOnlyList<string> Facts => Copy(facts);

    public IReadOnlyList<string> Warnings
    {
        get
        {
            lock (gate)
            {
                return
                [
                    .. warnings,
                    .. undefined.Select(entry =>
                        $"{entry.Key.File.Path}: {Quote(entry.Key.Expression)} is undefined on {entry.Key.File.LinesOf(entry.Value)} "
                        + "(as log(0) or 1/0 is), and counts as missing."
                    ),
                ];
            }
        }
    }

    /// <summary>"line 4", "lines 4 and 9", "lines 4, 5, 6, 7, 8 and 12 more".</summary>
    public static string Lines(IEnumerable<int> lines)
    {
        int[] all = [.. lines];
        Array.Sort(all);
        all = [.. all.Where((line, i) => i == 0 || line != all[i - 1])];
        var listed = all.Take(MostLinesListed).Select(line => $"{line}");
        string list = Words.List(all.Length > MostLinesListed ? listed.Append($"{all.Length - MostLinesListed:N0} more") : listed);
        return $"{(all.Length == 1 ? "line" : "lines")} {list}";
    }

    /// <summary>"a; b; c", or the first few "; and 12 more".</summary>
    public static string Some(IReadOnlyCollection<string> items, int most = 12) =>
        string.Join("; ", items.Take(most)) + (items.Count > most ? $"; and {items.Count - most:N0} more" : "");

    /// <summary>Text from a file, in quotes and short enough for a message.</summary>
    public static string Quote(string text) =>
        text.Length <= 60 ? $"\"{text}\"" : $"\"{text[..(char.IsLowSurrogate(text[57]) ? 56 : 57)]}…\"";

    public void Tell(string fact) => Add(facts, fact);

    public void Warn(string warning) => Add(warnings, warning);

    /// <summary>Gathers the rows of all groups into one warning.</summary>
    public void NoteUndefined(DataFile file, string expression, IEnumerable<int> rows)
    {
        lock (gate)
        {
            undefined.TryAdd((file, expression), []);
            undefined[(file, expression)].UnionWith(rows);
        }
    }

    private void Add(List<string> list, string text)
    {
        lock (gate)
        {
            if (!list.Contains(text))
            {
                list.Add(text);
            }
        }
    }

    private string[] Copy(List<string> list)
    {
        lock (gate)
        {
            return [.. list];
        }
    }
}
