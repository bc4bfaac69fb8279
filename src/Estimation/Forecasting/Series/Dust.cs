namespace Salmon.Estimation.Forecasting;

/// <summary>
/// Finds the 1e-9, 0.01 or 1 that a table holds in place of 0, so that a logarithm could be taken. On a log scale
/// one such value outweighs all the real ones. Dust is at most one fish, and lies below a wide gap in the values.
/// </summary>
internal static class Dust
{
    private const double OneFish = 1;

    /// <summary>Returns of one cycle line do not jump a thousandfold with nothing between.</summary>
    private const double GapWithinALine = 1e3;

    /// <summary>A weak line can be real at a hundred-thousandth of the dominant one, but not at a millionth.</summary>
    private const double GapBetweenLines = 1e6;

    /// <summary>A quick test that is true of every series with dust, and of few others.</summary>
    public static bool IsPossible(IEnumerable<double> values)
    {
        double least = double.PositiveInfinity;
        double most = 0;
        foreach (double value in values.Where(value => value > 0))
        {
            least = Math.Min(least, value);
            most = Math.Max(most, value);
        }

        return least <= OneFish && most >= GapWithinALine * least;
    }

    /// <summary>The values, with 0 in place of dust.</summary>
    public static double[] Swept(int[] years, double[] values, int cycle)
    {
        if (!IsPossible(values))
            return values;

        double overall = LargestDust(values, GapBetweenLines);
        double[] limits = new double[cycle];
        for (int line = 0; line < cycle; line++)
        {
            var ofLine = values.Where((_, row) => CycleLines.Of(years[row], cycle) == line);
            limits[line] = Math.Max(overall, LargestDust(ofLine, GapWithinALine));
        }

        return [.. values.Select((value, row) => value <= limits[CycleLines.Of(years[row], cycle)] ? 0 : value)];
    }

    private static double LargestDust(IEnumerable<double> values, double gap)
    {
        double[] falling = [.. values.Where(value => value > 0).OrderDescending()];
        for (int i = 1; i < falling.Length; i++)
        {
            if (falling[i] <= OneFish && falling[i - 1] >= gap * falling[i])
                return falling[i];
        }

        return 0;
    }
}
