namespace Salmon.Runner.Data.Files;

/// <summary>Watches a column's numbers go by, and picks out those that probably stand for "no value".</summary>
internal sealed class MissingCodes
{
    private const double Huge = 1e20;

    // How many times the range of the other numbers a value must stand from them.
    private const double FarForCode = 1;
    private const double FarForNegative = 20;
    private const double FarForPositive = 1000;

    private const int FewestOthers = 5;
    private const int RepeatsOfLongCode = 3;

    private static readonly HashSet<double> Usual = [.. UsualCodes().Select(double.Parse)];

    private readonly Dictionary<double, int> countOfCode = [];
    private Ends ends = new();
    private int others;

    public void Note(double value)
    {
        if (Usual.Contains(Math.Abs(value)) || value is -1 or -9 || (Math.Abs(value) >= Huge && countOfCode.Count < Usual.Count))
        {
            countOfCode[value] = countOfCode.GetValueOrDefault(value) + 1;
        }
        else
        {
            ends = ends.With(value);
            others++;
        }
    }

    public double[] Suspects()
    {
        double[] codes = [.. countOfCode.Keys.Where(StandsApart).Order()];

        // A code of any other form shows itself only by its distance.
        var rest = countOfCode.Keys.Except(codes).Aggregate(ends, (so, value) => so.With(value));
        if (others < FewestOthers || rest.NextLeast >= rest.Most)
        {
            return codes;
        }

        bool isLeastFar = rest.Least < 0 && rest.NextLeast - rest.Least > FarForNegative * (rest.Most - rest.NextLeast);
        bool isMostFar = rest.Most - rest.NextMost > FarForPositive * (rest.NextMost - rest.Least);
        return [.. codes, .. isLeastFar ? [rest.Least] : Array.Empty<double>(), .. isMostFar ? [rest.Most] : Array.Empty<double>()];
    }

    // Runs of nines, eights or sevens, as 9999, 9998, 989898 and 99.99, and the limits of 16 and 32 bits.
    private static List<string> UsualCodes()
    {
        List<string> codes = ["9.9", "9.99", "9.999", "32767", "32768", "65535", "2147483647", "2147483648"];
        for (int length = 2; length <= 12; length++)
        {
            string nines = new('9', length);
            codes.AddRange([nines, $"{nines}.9", $"{nines}.99", $"{nines}.999", $"{nines}8", $"{nines}7"]);
            codes.AddRange([new('8', length + 1), new('7', length + 1), string.Concat(Enumerable.Repeat("98", length))]);
        }

        return codes;
    }

    private bool StandsApart(double code)
    {
        double range = ends.Most - ends.Least;
        if (Math.Abs(code) >= Huge)
        {
            return others > 0 && Math.Max(ends.Most, -ends.Least) < Math.Abs(code) / 1e6;
        }

        if (code <= -99)
        {
            return ends.Least >= -50 || ends.Least - code > FarForCode * range;
        }

        if (code < 0)
        {
            // Among counts no negative number is real. Among logarithms and anomalies, -1 is.
            bool amongCounts = ends.Least >= 0 && (ends.AreWhole || ends.Least >= 1) && ends.Most > -10 * code;
            return others >= FewestOthers && (amongCounts || ends.Least - code > 3 * FarForCode * range);
        }

        bool isRepeatedLongCode = code >= 9999 && countOfCode[code] >= RepeatsOfLongCode && countOfCode[code] * 100 > others;
        return others >= FewestOthers && (code - ends.Most > FarForCode * range || isRepeatedLongCode);
    }

    /// <summary>The two least and the two greatest of the distinct values.</summary>
    private readonly record struct Ends(double Least, double NextLeast, double NextMost, double Most, bool AreWhole)
    {
        public Ends()
            : this(double.PositiveInfinity, double.PositiveInfinity, double.NegativeInfinity, double.NegativeInfinity, true) { }

        public Ends With(double value) =>
            new(
                Math.Min(Least, value),
                value == Least ? NextLeast : Math.Min(NextLeast, Math.Max(Least, value)),
                value == Most ? NextMost : Math.Max(NextMost, Math.Min(Most, value)),
                Math.Max(Most, value),
                AreWhole && double.IsInteger(value)
            );
    }
}
