using System.Text.Json.Nodes;

namespace Salmon.Runner.Wording;

/// <summary>Numbers as people read them, for digests and messages.</summary>
internal static class Words
{
    /// <summary>Rounded to significant digits, with thousands separators: 0.1443, 5,338,000, 8.064e17. Undefined is a dash.</summary>
    public static string Number(double value, int digits = 4)
    {
        if (!double.IsFinite(value) || value == 0)
        {
            return value == 0 ? "0"
                : double.IsNaN(value) ? "–"
                : value < 0 ? "-inf"
                : "inf";
        }

        double rounded = double.Parse(value.ToString($"E{digits - 1}"));
        return Math.Abs(rounded) is >= 1e-4 and < 1e12
            ? rounded.ToString("#,0.###################")
            : value.ToString($"0.{new string('#', digits - 1)}e0");
    }

    /// <summary>Enough digits to tell the two ends of a band apart, however narrow it is.</summary>
    public static int DigitsFor(double low, double high) =>
        high > low && double.IsFinite(high - low)
            ? (int)Math.Clamp(Math.Ceiling(Portable.Log10(Math.Max(Math.Abs(low), Math.Abs(high)) / (high - low))) + 2, 4, 15)
            : 4;

    /// <summary>"1 run", "1,000 runs".</summary>
    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>"a", "a and b", "a, b and c".</summary>
    public static string List(IEnumerable<string> items) =>
        items.ToArray() is [_, _, ..] all ? $"{string.Join(", ", all[..^1])} and {all[^1]}" : string.Concat(items);

    /// <summary>"a, b and 7 more".</summary>
    public static string Some(IReadOnlyCollection<string> names)
    {
        const int MostNamed = 5;
        return List(names.Count > MostNamed ? names.Take(MostNamed).Append($"{names.Count - MostNamed:N0} more") : names);
    }

    /// <summary>Control characters from a user's file are shown, not obeyed.</summary>
    public static string Safe(string text, bool keepLines = true) =>
        text.Any(char.IsControl)
            ? string.Concat(
                text.Select(letter =>
                    !char.IsControl(letter) || (keepLines && letter is '\n' or '\t') ? $"{letter}" : $"\\x{(int)letter:x2}"
                )
            )
            : text;

    public static JsonArray ToJson(IEnumerable<string> names) => [.. names.Select(name => (JsonNode)name)];

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 10 => $"{seconds:0.0} s",
            < 120 => $"{seconds:0} s",
            < 7200 => $"{seconds / 60:0} min",
            < 172_800 => $"{seconds / 3600:0.0} h",
            _ => $"{seconds / 86_400:N1} days",
        };

    public static string Bytes(double bytes) =>
        bytes switch
        {
            < 1e6 => $"{Math.Ceiling(bytes / 1e3):0} kB",
            < 1e9 => $"{Number(bytes / 1e6, 2)} MB",
            _ => $"{Number(bytes / 1e9, 2)} GB",
        };
}
