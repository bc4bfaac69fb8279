using System.Text.RegularExpressions;

namespace Salmon.Estimation.Forecasting;

internal enum AgeNotation
{
    /// <summary>Winters in fresh water, a dot, winters at sea: 1.2 is four years old.</summary>
    European,

    /// <summary>Total age, then the age on going to sea: 42 is the European 1.2.</summary>
    GilbertRich,

    Total,
}

/// <summary>An age of return. Siblings share a <paramref name="FreshwaterAge"/> and differ by a year at sea.</summary>
internal sealed partial record AgeClass(string Label, int TotalAge, int FreshwaterAge)
{
    private const int OldestAge = 20;

    public bool IsYoungerSiblingOf(AgeClass other) => FreshwaterAge == other.FreshwaterAge && TotalAge == other.TotalAge - 1;

    /// <summary>Reads "1.2", "age42", "Age 4_2" or "age4"; null if the text is not an age in this notation.</summary>
    public static AgeClass? Parse(string text, AgeNotation notation)
    {
        var match = Pattern().Match(text.Trim());
        if (!match.Success)
            return null;

        var (first, second) = (int.Parse(match.Groups[1].Value), match.Groups[2].Success ? int.Parse(match.Groups[2].Value) : (int?)null);
        if (notation == AgeNotation.GilbertRich && second is null && first >= 10)
            (first, second) = (first / 10, first % 10);
        return (notation, second) switch
        {
            (AgeNotation.European, { } ocean) when first < 10 => new($"{first}.{ocean}", first + ocean + 1, first),
            (AgeNotation.GilbertRich, { } smolt) when smolt >= 1 && smolt <= first && !text.Contains('.') => new(
                $"{first}{smolt}",
                first,
                smolt - 1
            ),
            (AgeNotation.Total, null) when first is >= 1 and <= OldestAge => new($"{first}", first, 0),
            _ => null,
        };
    }

    // R's read.csv turns the header 1.2 into X1.2, and agencies often write R1.2 for recruits.
    [GeneratedRegex(
        @"^(?:(?:rec|recruits?|returns?|[axr])[ _.-]?)?(?:age[ _.-]?)?([0-9]{1,2})(?:[._(]([0-9])\)?)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Pattern();
}
