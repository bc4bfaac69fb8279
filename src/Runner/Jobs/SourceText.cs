using Salmon.Models.Input;

namespace Salmon.Runner.Jobs;

/// <summary>Decodes job and model files as editors save them.</summary>
internal static class SourceText
{
    /// <summary>The text, with no byte-order mark and with \n at line ends.</summary>
    public static string Decode(byte[] bytes, Place place)
    {
        using var reader = new StreamReader(new MemoryStream(bytes));
        string text = reader
            .ReadToEnd()
            .TrimStart('\uFEFF')
            .TrimEnd('\u001A')
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n');
        string[] lines = text.Split('\n');

        // A code page cannot be told from the bytes. In a comment it does no harm; in a name or a path it would.
        int garbled = Array.FindIndex(lines, line => line.Split('#')[0].AsSpan().ContainsAny('\uFFFD', '\0'));
        return garbled < 0
            ? text
            : throw new InputException(
                place with
                {
                    Line = garbled + 1,
                },
                "this line has characters that are not UTF-8 text.",
                "Save the file as UTF-8."
            );
    }
}
