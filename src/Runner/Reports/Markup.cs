using System.Text;

namespace Salmon.Runner.Reports;

internal static class Markup
{
    /// <summary>
    /// Text as it must be written in HTML or SVG to be shown as typed. What XML cannot hold becomes the replacement
    /// mark.
    /// </summary>
    public static string Escape(string text)
    {
        var escaped = new StringBuilder(text.Length);
        foreach (var letter in text.EnumerateRunes())
        {
            escaped.Append(
                letter.Value switch
                {
                    '&' => "&amp;",
                    '<' => "&lt;",
                    '>' => "&gt;",
                    '"' => "&quot;",
                    (< ' ' and not ('\n' or '\r' or '\t')) or 0xFFFE or 0xFFFF => "\uFFFD",
                    _ => letter.ToString(),
                }
            );
        }

        return escaped.ToString();
    }
}
