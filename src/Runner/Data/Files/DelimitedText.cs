using System.Text;
using System.Text.RegularExpressions;
using Salmon.Models.Input;

namespace Salmon.Runner.Data.Files;

/// <summary>Splits text into cells at commas, semicolons, tabs, bars or spaces.</summary>
internal static partial class DelimitedText
{
    private const int SampleLines = 200;
    private const int SampleBytes = 200_000;
    private const int FewestSampled = 20;
    private const int LongestLine = 1 << 24;

    // In order of preference: a file with tabs or semicolons often has commas too, as decimal marks.
    private static readonly char[] Separators = ['\t', ';', ',', '|', ' '];

    public static Sheet Read(ReadOnlySpan<byte> text, string path, ReadOptions options, HeaderFinder finder)
    {
        int line = 1;
        for (; line <= options.Skip && !text.IsEmpty; line++)
        {
            CellSplitter.TakeLine(ref text);
        }

        char? declared = null;
        bool hasSepLine = text is [_, _, _, _, _, (byte)'\n' or (byte)'\r', ..] && Ascii.EqualsIgnoreCase(text[..4], "sep=");
        if (hasSepLine && Separators.Contains((char)text[4]))
        {
            declared = (char)text[4];
            text = text[5..];
        }

        string[] sample = Sample(text, path);
        char separator = options.Separator ?? declared ?? Choose(sample, options, finder);
        string format = separator switch
        {
            '\t' => "tabs",
            ';' => "semicolons",
            ',' => "commas",
            '|' => "bars",
            _ => "spaces",
        };
        var rows = new PackedRows(Math.Min(CellSplitter.CountLineEnds(text) + 1, text.Length / 2));
        if (separator == ' ')
        {
            SplitAtSpaces(text, line, rows);
        }
        else
        {
            CellSplitter.Split(text, (byte)separator, line, rows);
        }

        return new Sheet(rows, path, $"separated by {format}", separator);
    }

    private static string[] Sample(ReadOnlySpan<byte> text, string path)
    {
        List<string> lines = [];
        for (int read = 0; !text.IsEmpty && lines.Count < SampleLines && (read < SampleBytes || lines.Count < FewestSampled);)
        {
            var line = CellSplitter.TakeLine(ref text);
            if (line.Length > LongestLine)
            {
                throw new InputException(new Place(path), "a line is millions of characters long.", "Check that it is the file you meant.");
            }

            read += line.Length;
            string decoded = Encoding.UTF8.GetString(line);
            if (!string.IsNullOrWhiteSpace(decoded))
            {
                lines.Add(decoded);
            }
        }

        return [.. lines];
    }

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

    private static Cell[] RoughCells(string line, char separator) =>
        separator == ' '
            ? Words(line)
            : Array.ConvertAll(
                (line.Contains('"') ? Quoted().Replace(line, quoted => quoted.Value.Replace(separator, '_')) : line).Split(separator),
                Unquote
            );

    private static void SplitAtSpaces(ReadOnlySpan<byte> text, int firstLine, PackedRows rows)
    {
        for (int number = firstLine; !text.IsEmpty; number++)
        {
            var line = CellSplitter.TakeLine(ref text);
            if (line.Contains((byte)'"'))
            {
                Array.ForEach(Words(Encoding.UTF8.GetString(line)), rows.Add);
            }
            else
            {
                foreach (var word in line.SplitAny(" \t"u8))
                {
                    if (!line[word].IsEmpty)
                    {
                        CellSplitter.AddPlain(rows, line[word]);
                    }
                }
            }

            rows.EndRow(number);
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
        return new Cell(Names.Clean(text));
    }

    [GeneratedRegex("\"[^\"]*\"")]
    private static partial Regex Quoted();

    [GeneratedRegex("\"(?>[^\"]+|\"\")*\"(?![^ \t])|[^ \t]+")]
    private static partial Regex Word();
}
