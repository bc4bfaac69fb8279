using System.Text.RegularExpressions;

namespace Salmon.Runner.Data.Files;

/// <summary>How surely a cell's text names a statistic of the rows above it.</summary>
internal enum StatisticLikeness
{
    None,

    /// <summary>"SE" and "Max" may be names, and so may "Mean Creek".</summary>
    Possible,

    /// <summary>"Median", "Std. dev." and "10-yr average" can be nothing else.</summary>
    Sure,
}

internal static partial class StatisticLabels
{
    private const int LongestLabel = 80;

    private static readonly HashSet<string> Sure = WordsIn(
        "total totals grandtotal subtotal subtotals sum mean means average averages avg median geomean std stdev stddev stderr "
            + "deviation variance variation minimum maximum percentile quantile quartile "
            + "totaux totales moyenne médiane écart promedio mediana summe mittelwert итого всего среднее 合計 平均"
    );

    private static readonly HashSet<string> Possible = WordsIn("n count sd se sem cv var min max range ave av iqr dev error ci");

    private static readonly HashSet<string> Qualifiers = WordsIn(
        "s d e st nd rd th grand sub overall all odd even year years yr yrs y recent last previous prior past "
            + "long term historical historic brood broods annual standard geometric arithmetic weighted "
            + "coefficient coeff coef of the to for since sample lower upper type"
    );

    public static StatisticLikeness Of(string text)
    {
        if (text.Length > LongestLabel)
        {
            return StatisticLikeness.None;
        }

        string[] words = [.. Word().Matches(text).Select(word => word.Value)];
        string joined = string.Concat(words);
        bool isSure = words.Any(Sure.Contains) || joined.Equals("standarderror", StringComparison.OrdinalIgnoreCase);
        bool hasOtherWords = !words.All(word => Sure.Contains(word) || Possible.Contains(word) || Qualifiers.Contains(word));
        if (isSure)
        {
            return hasOtherWords ? StatisticLikeness.Possible : StatisticLikeness.Sure;
        }

        bool isPossible = Possible.Contains(joined) || (words.Any(Possible.Contains) && !hasOtherWords);
        return isPossible ? StatisticLikeness.Possible : StatisticLikeness.None;
    }

    private static HashSet<string> WordsIn(string list) => new(list.Split(' '), StringComparer.OrdinalIgnoreCase);

    [GeneratedRegex(@"\p{L}+")]
    private static partial Regex Word();
}
