using System.Text;

namespace Salmon.Runner.Data.Files;

/// <summary>
/// Splits UTF-8 text into cells, as RFC 4180 says. The CSV libraries take every quotation mark to open a quoted cell, so the
/// inch mark in 5" fry would swallow the lines after it. Here a cell is quoted only if it both begins and ends with the mark.
/// </summary>
internal static class CellSplitter
{
    private const byte Quote = (byte)'"';
    private const byte Space = (byte)' ';

    /// <param name="text">With \n, \r\n or \r at the ends of lines.</param>
    public static void Split(ReadOnlySpan<byte> text, byte separator, int firstLine, PackedRows rows)
    {
        int rowLine = firstLine;
        int line = firstLine;
        while (true)
        {
            int length = QuotedLength(text, separator);
            if (length > 0)
            {
                var inner = text[..length].Trim(Space)[1..^1];
                line += CountLineEnds(inner);
                AddQuoted(rows, inner);
            }
            else
            {
                length = text.IndexOfAny(separator, (byte)'\n', (byte)'\r');
                length = length < 0 ? text.Length : length;
                AddPlain(rows, text[..length]);
            }

            text = text[length..];
            if (!text.IsEmpty && text[0] == separator)
            {
                text = text[1..];
                continue;
            }

            rows.EndRow(rowLine);
            if (text.IsEmpty)
            {
                return;
            }

            text = text[LineEndLength(text)..];
            line++;
            rowLine = line;
        }
    }

    /// <summary>Takes the first line off the text, and gives it without its end.</summary>
    public static ReadOnlySpan<byte> TakeLine(ref ReadOnlySpan<byte> text)
    {
        int length = text.IndexOfAny((byte)'\n', (byte)'\r');
        var line = length < 0 ? text : text[..length];
        text = length < 0 ? [] : text[(length + LineEndLength(text[length..]))..];
        return line;
    }

    public static int CountLineEnds(ReadOnlySpan<byte> text) => text.Count((byte)'\n') + text.Count((byte)'\r') - text.Count("\r\n"u8);

    public static void AddPlain(PackedRows rows, ReadOnlySpan<byte> cell)
    {
        if (IsPrintableAscii(cell))
        {
            rows.AddText(cell.Trim(Space));
        }
        else
        {
            rows.Add(new Cell(Names.Clean(Encoding.UTF8.GetString(cell))));
        }
    }

    private static void AddQuoted(PackedRows rows, ReadOnlySpan<byte> inner)
    {
        if (inner.IndexOfAny(Quote, (byte)'\r') < 0)
        {
            AddPlain(rows, inner);
            return;
        }

        var text = new StringBuilder(Encoding.UTF8.GetString(inner)).Replace("\"\"", "\"").Replace("\r\n", "\n").Replace('\r', '\n');
        rows.Add(new Cell(Names.Clean(text.ToString())));
    }

    private static bool IsPrintableAscii(ReadOnlySpan<byte> text) => !text.ContainsAnyExceptInRange(Space, (byte)'~');

    private static int LineEndLength(ReadOnlySpan<byte> text) => text.StartsWith("\r\n"u8) ? 2 : 1;

    // The length of the quoted cell that begins the text, with any spaces round it; 0 if the cell is not quoted.
    private static int QuotedLength(ReadOnlySpan<byte> text, byte separator)
    {
        var rest = text.TrimStart(Space);
        if (rest is not [Quote, ..])
        {
            return 0;
        }

        // A doubled mark is passed over as one that closes and one that opens again.
        while (rest is [Quote, ..])
        {
            int closing = rest[1..].IndexOf(Quote);
            if (closing < 0)
            {
                return 0;
            }

            rest = rest[(closing + 2)..];
        }

        rest = rest.TrimStart(Space);
        bool endsCell = rest is [] or [(byte)'\n' or (byte)'\r', ..] || rest[0] == separator;
        return endsCell ? text.Length - rest.Length : 0;
    }
}
