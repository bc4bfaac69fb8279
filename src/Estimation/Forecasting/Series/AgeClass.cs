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

    /// <summary>Reads the one number in "1.2", "Jacks 1,1", "Age 4_2" or "age4"; null if it is not an age in this notation.</summary>
    public static AgeClass? Parse(string text, AgeNotation notation)
    {
        var match = OneNumber().Match(text);
        if (!match.Success)
            return null;

        int first = int.Parse(match.Groups["first"].Value);
        if (!match.Groups["second"].Success)
        {
            return notation switch
            {
                AgeNotation.Total when first is >= 1 and <= OldestAge => new($"{first}", first, 0),
                AgeNotation.GilbertRich => GilbertRich(first / 10, first % 10),
                _ => null,
            };
        }

        int second = int.Parse(match.Groups["second"].Value);
        return notation switch
        {
            AgeNotation.European when first < 10 => new($"{first}.{second}", first + second + 1, first),
            AgeNotation.GilbertRich when match.Groups["mark"].Value is not ("." or ",") => GilbertRich(first, second),
            _ => null,
        };
    }

    /// <summary>What is left of a text that <see cref="Parse"/> reads, with a # in place of the age.</summary>
    public static string WordsAround(string text) => OneNumber().Replace(text, "${before}#${after}");

    private static AgeClass? GilbertRich(int total, int smolt) =>
        smolt >= 1 && smolt <= total ? new($"{total}{smolt}", total, smolt - 1) : null;

    // A spreadsheet in a French or Russian locale saves 1.2 as 1,2.
    [GeneratedRegex(@"^(?<before>[^0-9]*)(?<first>[0-9]{1,2})(?:(?<mark>[.,_(]|sub)(?<second>[0-9]))?(?<after>[^0-9]*)$")]
    private static partial Regex OneNumber();
}
