using System.Buffers;
using System.Text;
using System.Text.Unicode;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Data.Files;

/// <summary>Turns a data file's bytes into valid UTF-8. A file that is so already is not copied.</summary>
internal static class TextDecoder
{
    private const int BytesSampled = 4096;

    private static readonly SearchValues<byte> CellEnds = SearchValues.Create(",;\t\r\n\""u8);

    public static ReadOnlySpan<byte> Decode(InputFile file, JobValue? encodingKey, DataNotes notes)
    {
        var named = encodingKey is null ? null : Named(encodingKey);
        var text = (Marked(file.Bytes) ?? named ?? Wide(file.Bytes)) is { } encoding and not UTF8Encoding
            ? Transcode(file.Bytes, encoding)
            : Utf8OrWestern(file, notes);
        while (text.StartsWith(Encoding.UTF8.Preamble))
        {
            text = text[Encoding.UTF8.Preamble.Length..];
        }

        text = text.TrimEnd("\u001A\0"u8);
        var start = Encoding.UTF8.GetString(text[..Math.Min(text.Length, BytesSampled)]).AsSpan();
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

    private static ReadOnlySpan<byte> Transcode(byte[] bytes, Encoding encoding)
    {
        using var source = Encoding.CreateTranscodingStream(new MemoryStream(bytes), encoding, Encoding.UTF8);
        using var utf8 = new MemoryStream(bytes.Length + (bytes.Length / 8));
        source.CopyTo(utf8);
        return utf8.GetBuffer().AsSpan(0, (int)utf8.Length);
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
        int pairs = Math.Min(bytes.Length, BytesSampled) / 2;
        int ZerosAt(int offset) => Enumerable.Range(0, pairs).Count(pair => bytes[(2 * pair) + offset] == 0);
        return ZerosAt(1) * 2 > pairs ? Encoding.Unicode
            : ZerosAt(0) * 2 > pairs ? Encoding.BigEndianUnicode
            : null;
    }

    // No code page can be told from its bytes. Digits are the same in all of them, so a wrong guess can only garble a name.
    private static ReadOnlySpan<byte> Utf8OrWestern(InputFile file, DataNotes notes)
    {
        if (Utf8.IsValid(file.Bytes))
        {
            return file.Bytes;
        }

        // A file may be UTF-8 in parts, so only the bytes that are not are read as Western.
        var western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        var mended = new ArrayBufferWriter<byte>(file.Bytes.Length + (file.Bytes.Length / 8) + 8);
        int first = -1;
        for (ReadOnlySpan<byte> rest = file.Bytes; !rest.IsEmpty;)
        {
            bool isValid = Rune.DecodeFromUtf8(rest, out _, out int length) == OperationStatus.Done;
            if (isValid)
            {
                mended.Write(rest[..length]);
            }
            else
            {
                first = first < 0 ? mended.WrittenCount : first;
                Encoding.UTF8.GetBytes(western.GetString(rest[..1]), mended);
            }

            rest = rest[(isValid ? length : 1)..];
        }

        var text = mended.WrittenSpan;
        var cell = text[(text[..first].LastIndexOfAny(CellEnds) + 1)..];
        cell = cell.ContainsAny(CellEnds) ? cell[..cell.IndexOfAny(CellEnds)] : cell;
        notes.Warn(
            $"{file.Path} is not UTF-8, so it was read as Western European (Windows-1252), which gives "
                + $"{DataNotes.Quote(Encoding.UTF8.GetString(cell))}. "
                + "If that is wrong, name the code page, as in encoding = \"windows-1251\"; "
                + "if right, encoding = \"windows-1252\" ends this warning."
        );
        return text;
    }
}
