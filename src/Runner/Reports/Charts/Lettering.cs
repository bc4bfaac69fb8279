namespace Salmon.Runner.Reports.Charts;

/// <summary>
/// Text in charts. Widths are estimates, since the machine that runs a study may have no fonts, and the reader's are unknown.
/// Text is shortened to fit in Arial, and given the room that it takes in DejaVu Sans, which is the widest likely stand-in.
/// </summary>
internal static class Lettering
{
    /// <summary>What follows this mark is an exponent.</summary>
    public const char Raised = '\uE000';

    private const char Brace = '\uE001';
    private const double BoldInArial = 1.07;
    private const double BoldAtWidest = 1.17;

    /// <summary>OxyPlot would take a_{b} in a user's name for a subscript.</summary>
    public static string Protect(string text) => text.Replace('{', Brace).ReplaceLineEndings(" ");

    public static string Restore(string text) => text.Replace(Brace, '{');

    /// <summary>The width in Arial.</summary>
    public static double Width(string text, double size, bool isBold = false)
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

        return ems * size * (isBold ? BoldInArial : 1);
    }

    /// <summary>The width in the widest likely font, rounded up.</summary>
    public static double Room(string text, double size, bool isBold = false)
    {
        double ems = 0;
        foreach (char letter in text)
        {
            ems += letter switch
            {
                Raised => 0,
                'i' or 'j' or 'l' or 'I' or '\'' => 0.3,
                ' ' or '.' or ',' or ':' or ';' or '/' => 0.34,
                'f' or 't' or 'r' or '(' or ')' or '[' or ']' or '-' or '!' => 0.41,
                's' or 'z' or 'c' or '_' or '"' => 0.55,
                'm' or 'W' or '%' or '@' or '…' => 1,
                'w' or 'M' or '#' or '+' or '<' or '=' or '>' or '^' or '~' or '−' or '×' => 0.86,
                (>= 'A' and <= 'Z') or '&' => 0.79,
                <= '~' or Brace => 0.64,
                < '\u2E80' when char.IsLower(letter) && letter is not ('æ' or 'œ' or 'ж' or 'ш' or 'щ' or 'ю' or 'ф' or 'ы') => 0.7,
                _ => 1.08,
            };
        }

        return ems * size * (isBold ? BoldAtWidest : 1);
    }

    /// <summary>Cut from the middle, because names in a list often differ only at their ends.</summary>
    public static string Shorten(string text, double size, double width, bool isBold = false)
    {
        string shown = text;
        for (int kept = Math.Min(text.Length - 1, 200); kept > 3 && Width(shown, size, isBold) > width; kept--)
        {
            shown = $"{text[..(kept - (kept / 3))]}…{text[^(kept / 3)..]}";
        }

        return shown;
    }
}
