using System.Text.RegularExpressions;

namespace Salmon.Runner.Data.Files;

/// <summary>
/// A date written as 1995-12-31, 12/31/1995 or 31.12.1995. Whichever of day and month comes first, the year is plain.
/// </summary>
/// <param name="WithinYear">The rest of the date, as it is written.</param>
/// <param name="Time">Empty if there is none.</param>
internal readonly partial record struct DateText(int Year, string WithinYear, string Time)
{
    /// <summary>
    /// A cell that holds 1995 but is formatted as a date shows the 1,995th day of Excel's calendar, which is in this year.
    /// </summary>
    public const int YearOfMistakenDates = 1905;

    /// <summary>New Year's midnight east of Greenwich is still the old year in UTC, in which Parquet stores times.</summary>
    public bool MayBeNextYear => WithinYear == "12-31" && string.CompareOrdinal(Time, "10") >= 0 && Time is [.., '0'];

    public static DateText? Read(string text)
    {
        var match = Pattern().Match(text);
        return match.Success
            ? new DateText(int.Parse(match.Groups["year"].ValueSpan), match.Groups["rest"].Value, match.Groups["time"].Value)
            : null;
    }

    [GeneratedRegex(
        "^(?:(?<year>[0-9]{4})[-/](?<rest>[0-9]{1,2}[-/][0-9]{1,2})"
            + "|(?<rest>[0-9]{1,2}[-/.](?:[0-9]{1,2}|[A-Za-z]{3}))[-/.](?<year>[0-9]{4}))"
            + @"(?:[ T](?<time>[0-9]{1,2}:[0-9:.]+).*)?\z"
    )]
    private static partial Regex Pattern();
}
