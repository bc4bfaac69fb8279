namespace Salmon.Runner.Reports.Charts;

/// <summary>Round numbers for an axis, and their labels.</summary>
internal static class Ticks
{
    /// <summary>The least of 1, 2 or 5 times a power of ten that is at least this much.</summary>
    public static double RoundStep(double least)
    {
        double power = Portable.PowerOfTen(Math.Floor(Portable.Log10(least)));
        return power
            * (least / power) switch
            {
                <= 1.0001 => 1,
                <= 2.0001 => 2,
                <= 5.0001 => 5,
                _ => 10,
            };
    }

    public static double[] Multiples(double low, double high, double step)
    {
        double first = Math.Ceiling((low / step) - 1e-9);
        double[] ticks = new double[(int)Math.Clamp(Math.Floor((high / step) + 1e-9) - first + 1, 0, 50)];
        for (int i = 0; i < ticks.Length; i++)
        {
            ticks[i] = (first + i) * step;
        }

        return ticks;
    }

    /// <summary>Powers of ten, with 2, 3 or 5 times each where there is room. The ends are logarithms.</summary>
    public static double[] Decades(double low, double high, int most)
    {
        double[] between =
            (high - low) * 3 <= most + 1 ? [1, 2, 5]
            : (high - low) * 2 <= most + 1 ? [1, 3]
            : [1];
        List<double> ticks = [];
        foreach (double power in Multiples(Math.Floor(low), high, Math.Max(1, RoundStep((high - low) / (most + 1)))))
        {
            foreach (double factor in between)
            {
                if (power + Portable.Log10(factor) is var place && place >= low - 1e-9 && place <= high + 1e-9)
                {
                    ticks.Add(factor * Portable.PowerOfTen(power));
                }
            }
        }

        return [.. ticks];
    }

    /// <summary>All in one notation: 0.25, 1,500, 2.5M or 3×10⁹.</summary>
    public static string[] Labels(double[] ticks, bool isLog)
    {
        (double least, double most) = (double.MaxValue, 0);
        foreach (double tick in ticks)
        {
            (least, most) = tick == 0 ? (least, most) : (Math.Min(least, Math.Abs(tick)), Math.Max(most, Math.Abs(tick)));
        }

        bool isPlain = most < 2e9 && (isLog ? least : most) >= 0.999e-3;
        return Array.ConvertAll(ticks, tick => (
                tick == 0 ? "0"
                : isPlain ? Plain(tick, isLog ? tick : most)
                : Power(tick)
            ).Replace('-', '−'));
    }

    private static string Plain(double tick, double size) =>
        size >= 0.999e6 ? $"{tick / 1e6:#,0.############}M"
        : size >= 0.999e5 ? $"{tick / 1e3:#,0.###########}k"
        : $"{tick:#,0.##############}";

    private static string Power(double tick)
    {
        string[] parts = tick.ToString("0.############e0").Split('e');
        return $"{(parts[0] == "1" ? "" : parts[0] + "×")}10{Lettering.Raised}{parts[1]}";
    }
}
