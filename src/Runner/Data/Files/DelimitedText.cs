using System.Text.RegularExpressions;

namespace Salmon.Runner.Data.Files;

/// <summary>Finds whether a text file's columns are parted by commas, semicolons, tabs, bars or spaces, and reads its rows.</summary>
internal static partial class DelimitedText
{
    // In order of preference: a file with tabs or semicolons often has commas too, as decimal marks.
    private static readonly char[] Separators = ['\t', ';', ',', '|', ' '];

    public static Sheet Read(TextFile text, string path, ReadOptions options, HeaderFinder finder)
    {
        char? declared = Declared(text.Top.FirstOrDefault(""));
        int skip = (options.Skip ?? 0) + (declared is null ? 0 : 1);
        char separator = options.Separator ?? declared ?? Choose(text.Top, options, finder);
        string format = separator switch
        {
            '\t' => "tabs",
            ';' => "semicolons",
            ',' => "commas",
            '|' => "bars",
            _ => "spaces",
        };
        var rows = new PackedRows();
        var all = separator == ' ' ? text.Lines().Select((line, i) => new SheetRow(i + 1, Words(line))) : Rows(text, separator);
        foreach (var row in all.Where(row => row.Line > skip))
        {
            foreach (var cell in row.Cells)
            {
                rows.Add(cell);
            }

            rows.EndRow(row.Line);
        }

        return new Sheet(rows, path, $"separated by {format}", separator);
    }

    // Excel's hint, as in sep=;
    private static char? Declared(string line) =>
        line is [.. var key, var mark] && key.Equals("sep=", StringComparison.OrdinalIgnoreCase) && Separators.Contains(mark) ? mark : null;

    private static IEnumerable<SheetRow> Rows(TextFile text, char separator)
    {
        // These are read only if a cell has a line break in it.
        using var lines = text.Lines().Index().GetEnumerator();
        int next = 1;
        foreach (string[] cells in text.Records(separator))
        {
            int line = next;
            int breaks = cells.Sum(cell => cell.AsSpan().Count('\n'));
            next += 1 + breaks;
            List<string> source = breaks == 0 ? [] : Between(lines, line, line + breaks);
            if (breaks == 0 || AreBreaksQuoted(cells, string.Join('\n', source)))
            {
                yield return new SheetRow(line, Array.ConvertAll(cells, cell => new Cell(Names.Clean(cell))));
                continue;
            }

            // The library lets a quotation mark that is never closed swallow the rows below it, which would be lost unseen.
            foreach (string swallowed in source)
            {
                yield return new SheetRow(line++, RoughCells(swallowed, separator));
            }
        }
    }

    private static List<string> Between(IEnumerator<(int Index, string Text)> lines, int first, int last)
    {
        List<string> found = [];
        while (found.Count <= last - first && lines.MoveNext())
        {
            if (lines.Current.Index + 1 >= first)
            {
                found.Add(lines.Current.Text);
            }
        }

        return found;
    }

    private static bool AreBreaksQuoted(string[] cells, string source) =>
        cells.Where(cell => cell.Contains('\n')).All(cell => source.Contains($"\"{cell.Replace("\"", "\"\"")}\""));

    /// <summary>The separator that gives a header and rows of one width, and under which the header has the job's names.</summary>
    private static char Choose(string[] lines, ReadOptions options, HeaderFinder finder)
    {
        (char separator, var best) = ('\t', (IsRegular: false, Matches: -1, Regular: 0));
        foreach (char candidate in Separators.Where(mark => Array.Exists(lines, line => line.Contains(mark))))
        {
            List<SheetRow> rows = [.. lines.Select((line, i) => new SheetRow(i, RoughCells(line, candidate))).Where(row => row.Filled > 0)];
            int header = options.Columns is null ? finder.Find(rows) : -1;
            int width = options.Columns?.Length ?? (header < 0 ? 0 : rows[header].Cells.Length);
            var body = rows.Skip(header + 1).Where(row => !row.StartsWithHash).ToList();
            int regular = body.Count(row => row.Cells.Length == width);
            var score = (regular * 2 > body.Count, header < 0 ? 0 : finder.Matches(rows[header]), regular);
            if (width > 1 && body.Count(row => row.Cells.Length > 1) * 2 >= body.Count && score.CompareTo(best) > 0)
            {
                (separator, best) = (candidate, score);
            }
        }

        return separator;
    }

    // One line by itself, whatever quotation marks the lines around it leave open.
    private static Cell[] RoughCells(string line, char separator)
    {
        if (separator == ' ')
        {
            return Words(line);
        }

        // No line holds a line break, so one can stand for a separator within quotes.
        string masked = Quoted().Replace(line, quoted => quoted.Value.Replace(separator, '\n'));
        return Array.ConvertAll(masked.Split(separator), cell => Unquote(cell.Replace('\n', separator)));
    }

    private static Cell[] Words(string line) =>
        line.Contains('"')
            ? [.. Word().Matches(line).Select(word => Unquote(word.Value))]
            : Array.ConvertAll(line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries), Unquote);

    private static Cell Unquote(string raw)
    {
        string text = raw.Trim();
        text = text is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"", StringComparison.Ordinal) : text;
        return new Cell(Names.Clean(text));
    }

    [GeneratedRegex("(?<=^|[,;|\\s])(\"[^\"]*\")+(?=$|[,;|\\s])")]
    private static partial Regex Quoted();

    [GeneratedRegex("\"(?>[^\"]+|\"\")*\"(?![^ \t])|[^ \t]+")]
    private static partial Regex Word();
}
