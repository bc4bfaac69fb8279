using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Salmon.Runner.Data;

/// <summary>When two spellings are the same header, or the same name in a cell.</summary>
internal static partial class Names
{
    /// <summary>A cell's text with no padding, and with each accent joined to its letter.</summary>
    public static string Clean(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return text.Trim();
        }

        var clean = new StringBuilder(text.Length);
        foreach (char letter in text.Where(letter => letter is not ('\0' or '\u001A' or '\uFEFF' or '\u200B')))
        {
            (string plain, string accented) = Accents(letter);
            if (clean.Length > 0 && plain.IndexOf(clean[^1]) is >= 0 and int found)
            {
                clean[^1] = accented[found];
            }
            else
            {
                clean.Append(letter);
            }
        }

        return clean.ToString().Trim();
    }

    /// <summary>Equal for "Brood Year", "brood_year" and "Brood.Year", but not for "1.2" and "12".</summary>
    public static string HeaderKey(string header)
    {
        string text = Narrow(Clean(header));
        var key = new StringBuilder(text.Length);
        for (int i = 0; i < text.Length; i++)
        {
            bool isSpacing = char.IsWhiteSpace(text[i]) || text[i] is '_' or '.';
            bool partsNumbers = i > 0 && i + 1 < text.Length && char.IsDigit(text[i - 1]) && char.IsDigit(text[i + 1]);
            if (!isSpacing || partsNumbers)
            {
                key.Append(char.ToUpperInvariant(text[i]));
            }
        }

        return key.ToString();
    }

    /// <summary>Equal for "Main  Bay" and "main bay", and for "12" and "12.0".</summary>
    public static string LabelKey(string label) =>
        PlainNumber(label) is { } number
            ? $"{number}"
            : string.Join(' ', Narrow(label).ToUpperInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    /// <summary>The number that a label is. A code such as 007, or one too long for a double, is not a number.</summary>
    public static double? PlainNumber(string label) =>
        Plain().IsMatch(label) && double.Parse(label, CultureInfo.InvariantCulture) is var number && double.IsFinite(number)
            ? number + 0
            : null;

    /// <summary>Full-width letters and digits, as East Asian keyboards type them, as ASCII.</summary>
    public static string Narrow(string text) =>
        text.AsSpan().ContainsAnyInRange('\uFF01', '\uFF5E')
            ? string.Concat(text.Select(letter => letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - 0xFEE0) : letter))
            : text;

    // macOS stores accents apart from their letters. string.Normalize would join them, but it needs ICU, which we run without.
    private static (string Plain, string Accented) Accents(char mark) =>
        mark switch
        {
            '\u0300' => ("AEIOUaeiouЕИеи", "ÀÈÌÒÙàèìòùЀЍѐѝ"),
            '\u0301' => ("AEIOUYaeiouyCcLlNnRrSsZzГКгк", "ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹźЃЌѓќ"),
            '\u0302' => ("AEIOUaeiouCcGgHhJjSsWwYy", "ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"),
            '\u0303' => ("ANOanoIiUu", "ÃÑÕãñõĨĩŨũ"),
            '\u0304' => ("AaEeIiOoUu", "ĀāĒēĪīŌōŪū"),
            '\u0306' => ("AaEeGgIiOoUuУИиу", "ĂăĔĕĞğĬĭŎŏŬŭЎЙйў"),
            '\u0307' => ("CcEeGgIZz", "ĊċĖėĠġİŻż"),
            '\u0308' => ("AEIOUaeiouyYЕІеі", "ÄËÏÖÜäëïöüÿŸЁЇёї"),
            '\u030A' => ("AaUu", "ÅåŮů"),
            '\u030B' => ("OoUu", "ŐőŰű"),
            '\u030C' => ("CcDdEeLlNnRrSsTtZz", "ČčĎďĚěĽľŇňŘřŠšŤťŽž"),
            '\u0327' => ("CcGgKkLlNnRrSsTt", "ÇçĢģĶķĻļŅņŖŗŞşŢţ"),
            '\u0328' => ("AaEeIiUu", "ĄąĘęĮįŲų"),
            _ => ("", ""),
        };

    [GeneratedRegex(@"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][-+][0-9]+)?\z")]
    private static partial Regex Plain();
}
