namespace Salmon.Runner.Reports.Charts;

/// <summary>Text in charts. Widths are estimates for Arial, since the machine that runs a study may have no fonts.</summary>
internal static class Lettering
{
    /// <summary>What follows this mark is an exponent.</summary>
    public const char Raised = '\uE000';

    private const char Brace = '\uE001';

    /// <summary>OxyPlot would take a_{b} in a user's name for a subscript.</summary>
    public static string Protect(string text) => text.Replace('{', Brace).ReplaceLineEndings(" ");

    public static string Restore(string text) => text.Replace(Brace, '{');

    public static double Width(string text, double size)
    {
        double ems = 0;
        foreach (char letter in text)
        {
            ems += letter switch
            {
                Raised => 0,
                ' ' or '.' or ',' or ':' or ';' or 'i' or 'j' or 'l' or 'f' or 't' or 'I' or '\'' or '/' => 0.27,
                '(' or ')' or '-' or 'r' or '"' => 0.34,
                'm' or 'M' or 'W' or '%' or '…' => 0.9,
                (>= 'A' and <= 'Z') or 'w' or '&' => 0.7,
                >= '\u2E80' and not Brace => 1,
                _ => 0.56,
            };
        }

        return ems * size;
    }

    /// <summary>Cut from the middle, because names in a list often differ only at their ends.</summary>
    public static string Shorten(string text, double size, double width)
    {
        string shown = text;
        for (int kept = Math.Min(text.Length - 1, 200); kept > 3 && Width(shown, size) > width; kept--)
        {
            shown = $"{text[..(kept - (kept / 3))]}…{text[^(kept / 3)..]}";
        }

        return shown;
    }
}
