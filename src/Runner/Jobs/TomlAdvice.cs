using System.Text.RegularExpressions;

namespace Salmon.Runner.Jobs;

/// <summary>The likely fix for a line that is not TOML.</summary>
internal static partial class TomlAdvice
{
    public static string For(string line) =>
        line switch
        {
            _ when line.AsSpan().ContainsAny("“”‘’") => "Replace the curly quotes with straight ones (\").",
            _ when line.Contains('\u00A0') => "Replace the non-breaking space in this line with a plain one.",
            _ when line.Contains('\\') => ForBackslashes(line),
            _ when CommaInNumber().IsMatch(line) => "Write numbers with a decimal point and no commas, as 0.5 or 100_000.",
            _ when BarePoint().IsMatch(line) => "Write a digit on both sides of a decimal point, as 0.5.",
            _ when line.Split('=')[0].Any(letter => letter > 127) => "Put a name with Greek or accented letters in quotes: \"α\" = 1",
            _ => "Each line is key = value, and each key appears once. "
                + "Text and arithmetic go in quotes; brackets and quotes must be closed.",
        };

    /// <summary>For a Windows path, in a line or a value as it was typed.</summary>
    public static string ForBackslashes(string typed) =>
        "Between double quotes, a backslash starts a special character. Write a path with / between folders, which works on Windows too: "
        + Backslashes().Replace(typed, "/");

    // The two that open a network path stay two.
    [GeneratedRegex(@"(?<![""\\])\\+|\\")]
    private static partial Regex Backslashes();

    [GeneratedRegex(@"^[^\[{]*=\s*-?\d+,\d")]
    private static partial Regex CommaInNumber();

    [GeneratedRegex(@"[=,\[]\s*-?(\.\d|\d+\.(\D|$))")]
    private static partial Regex BarePoint();
}
