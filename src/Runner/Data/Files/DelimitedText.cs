using System.Text.RegularExpressions;
using nietras.SeparatedValues;
using Salmon.Models.Input;

namespace Salmon.Runner.Data.Files;

/// <summary>Splits text into cells at commas, semicolons, tabs, bars or spaces.</summary>
internal static partial class DelimitedText
{
    private const int SampleLines = 200;
    private const char StrayQuote = '\uFFFF';

    // In order of preference: a file with tabs or semicolons often has commas too, as decimal marks.
    private static readonly char[] Separators = ['\t', ';', ',', '|', ' '];

    public static Sheet Read(string text, string path, ReadOptions options, HeaderFinder finder)
    {
        int skipped = 0;
        int start = 0;
        for (; skipped < options.Skip && start < text.Length; skipped++)
        {
            start = text.IndexOf('\n', start) is >= 0 and int end ? end + 1 : text.Length;
        }

        text = text[start..];
        char? declared = null;
        if (
            text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && text is [_, _, _, _, var mark, '\n', ..]
            && Separators.Contains(mark)
        )
        {
            (declared, text) = (mark, text[5..]);
        }

        char separator = options.Separator ?? declared ?? Choose(text, options, finder);
        string format = separator switch
        {
            '\t' => "tabs",
            ';' => "semicolons",
            ',' => "commas",
            '|' => "bars",
            _ => "spaces",
        };
        try
        {
            var rows = separator == ' ' ? SplitAtSpaces(text, skipped) : Split(text, separator, skipped);
            return new Sheet(rows, $"separated by {format}", separator);
        }
        catch (NotSupportedException)
        {
            throw new InputException(new Place(path), "a line is millions of characters long.", "Check that it is the file you meant.");
        }
    }

    /// <summary>The separator that gives a header and rows of one width, and under which the header has the job's names.</summary>
    private static char Choose(string text, ReadOptions options, HeaderFinder finder)
    {
        string[] lines = [.. Lines(text).Where(line => !string.IsNullOrWhiteSpace(line)).Take(SampleLines)];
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

    private static Cell[] RoughCells(string line, char separator) =>
        separator == ' '
            ? Words(line)
            : Array.ConvertAll(
                (line.Contains('"') ? Quoted().Replace(line, quoted => quoted.Value.Replace(separator, '_')) : line).Split(separator),
                Unquote
            );

    private static List<SheetRow> Split(string text, char separator, int skipped)
    {
        // Sep takes every quotation mark to open a quoted cell, so the inch mark in 5" fry would swallow the lines after it.
        if (text.Contains('"'))
        {
            text = Regex.Replace(
                text,
                $"(?<=^|[{separator}]) *\"(?>[^\"]+|\"\")*\" *(?=[{separator}]|$)|\"",
                match => match.Length == 1 ? $"{StrayQuote}" : match.Value,
                RegexOptions.Multiline
            );
        }

        List<SheetRow> rows = [];
        using var reader = Sep.New(separator).Reader(sep => sep with { HasHeader = false, DisableColCountCheck = true }).FromText(text);
        foreach (var row in reader)
        {
            var cells = new Cell[row.ColCount];
            for (int i = 0; i < cells.Length; i++)
            {
                cells[i] = Unquote(row[i].ToString());
            }

            Add(rows, skipped + row.LineNumberFrom, cells);
        }

        return rows;
    }

    private static List<SheetRow> SplitAtSpaces(string text, int skipped)
    {
        List<SheetRow> rows = [];
        foreach (string line in Lines(text))
        {
            Add(rows, ++skipped, Words(line));
        }

        return rows;
    }

    private static void Add(List<SheetRow> rows, int line, Cell[] cells)
    {
        // A table pasted from a chat or a README comes between code fences.
        if (Array.Exists(cells, cell => !cell.IsEmpty) && !(cells is [var only] && only.Text.StartsWith("```", StringComparison.Ordinal)))
        {
            rows.Add(new SheetRow(line, cells));
        }
    }

    private static Cell[] Words(string line) =>
        line.Contains('"')
            ? [.. Word().Matches(line).Select(word => Unquote(word.Value))]
            : Array.ConvertAll(line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries), Unquote);

    private static Cell Unquote(string raw)
    {
        string text = raw.Trim();
        text = text is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"", StringComparison.Ordinal) : text;
        return new Cell(Names.Clean(text.Replace(StrayQuote, '"')));
    }

    private static IEnumerable<string> Lines(string text)
    {
        using var reader = new StringReader(text);
        while (reader.ReadLine() is { } line)
        {
            yield return line;
        }
    }

    [GeneratedRegex("\"[^\"]*\"")]
    private static partial Regex Quoted();

    [GeneratedRegex("\"(?>[^\"]+|\"\")*\"(?![^ \t])|[^ \t]+")]
    private static partial Regex Word();
}
