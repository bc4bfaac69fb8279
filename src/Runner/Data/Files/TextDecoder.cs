using System.Buffers;
using System.Text;
using System.Text.Unicode;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Data.Files;

/// <summary>Turns a data file's bytes into text with \n at line ends.</summary>
internal static class TextDecoder
{
    private static readonly SearchValues<char> CellEnds = SearchValues.Create(",;\t\r\n\"");

    public static string Decode(InputFile file, JobValue? encodingKey, DataNotes notes)
    {
        var named = encodingKey is null ? null : Named(encodingKey);
        string text = (Marked(file.Bytes) ?? named ?? Wide(file.Bytes)) is { } encoding and not UTF8Encoding
            ? encoding.GetString(file.Bytes)
            : Utf8OrWestern(file, notes);
        text = text.TrimStart('\uFEFF').TrimEnd('\u001A', '\0').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        var start = text.AsSpan(0, Math.Min(text.Length, 4096));
        if (
            start.TrimStart().StartsWith("<!DOCTYPE", StringComparison.OrdinalIgnoreCase)
            || start.StartsWith("<?xml")
            || start.StartsWith("<html")
        )
        {
            throw new InputException(
                new Place(file.Path),
                "this is a web page or XML, not a table.",
                "Download or save it again as CSV or xlsx."
            );
        }

        int controls = 0;
        foreach (char letter in start)
        {
            controls += letter is > '\0' and < '\t' or > '\r' and < '\u001A' ? 1 : 0;
        }

        return controls * 50 <= start.Length && !start.StartsWith("%PDF")
            ? text
            : throw new InputException(
                new Place(file.Path),
                "this is not a text file, an Excel workbook or Parquet.",
                "Unpack it if it is compressed, or save it as CSV."
            );
    }

    private static Encoding Named(JobValue key)
    {
        string name = ReadOptions.NameIn(key).Trim().ToLowerInvariant();
        try
        {
            return int.TryParse(name.StartsWith("cp", StringComparison.Ordinal) ? name[2..] : name, out int page)
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name == "utf8" ? "utf-8" : name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw key.Error(
                $"there is no encoding {key.Shown}.",
                "Use a name such as \"utf-8\", \"windows-1252\", \"windows-1251\", \"shift_jis\" or \"macintosh\"."
            );
        }
    }

    private static Encoding? Marked(byte[] bytes) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

    // With no mark, UTF-16 shows itself by the zero byte that goes with every ASCII letter.
    private static Encoding? Wide(byte[] bytes)
    {
        int pairs = Math.Min(bytes.Length, 4096) / 2;
        int ZerosAt(int offset) => Enumerable.Range(0, pairs).Count(pair => bytes[(2 * pair) + offset] == 0);
        return ZerosAt(1) * 2 > pairs ? Encoding.Unicode
            : ZerosAt(0) * 2 > pairs ? Encoding.BigEndianUnicode
            : null;
    }

    // No code page can be told from its bytes. Digits are the same in all of them, so a wrong guess can only garble a name.
    private static string Utf8OrWestern(InputFile file, DataNotes notes)
    {
        if (Utf8.IsValid(file.Bytes))
        {
            return Encoding.UTF8.GetString(file.Bytes);
        }

        var western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        char[] letters = new char[file.Bytes.Length];
        (int from, int to, int first) = (0, 0, -1);
        while (true)
        {
            var status = Utf8.ToUtf16(
                file.Bytes.AsSpan(from),
                letters.AsSpan(to),
                out int read,
                out int written,
                replaceInvalidSequences: false
            );
            (from, to) = (from + read, to + written);
            if (status == OperationStatus.Done)
            {
                break;
            }

            first = first < 0 ? to : first;
            to += western.GetChars(file.Bytes, from++, 1, letters, to);
        }

        string text = new(letters, 0, to);
        int start = text.AsSpan(0, first).LastIndexOfAny(CellEnds) + 1;
        int length = text.AsSpan(start).IndexOfAny(CellEnds);
        notes.Warn(
            $"{file.Path} is not UTF-8, so it was read as Western European (Windows-1252), which gives "
                + $"{DataNotes.Quote(length < 0 ? text[start..] : text.Substring(start, length))}. "
                + "If that is wrong, name the code page, as in encoding = \"windows-1251\"; if right, encoding = \"windows-1252\" ends this warning."
        );
        return text;
    }
}
