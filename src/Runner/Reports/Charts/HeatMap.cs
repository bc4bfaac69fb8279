namespace Salmon.Runner.Reports.Charts;

/// <summary>A value over two grid axes, in about ten bands of colour, whose borders read as contours.</summary>
internal static class HeatMap
{
    private const int Bands = 12;
    private const double Largest = 1e300;

    /// <param name="values">By column, then row. A cell that is NaN is left white.</param>
    public static Chart Draw(string title, GridSide across, GridSide up, double[][] values, string valueTitle)
    {
        double[] known = [.. values.SelectMany(column => column).Where(double.IsFinite)];
        (double[] borders, bool isLog) = Borders(known);
        int count = borders.Length - 1;
        var colours = Enumerable.Range(0, count).Select(band => Palette.Ramp(count == 1 ? 0.5 : band / (count - 1.0))).ToArray();
        var (x, lefts) = across.Lay();
        var (y, bottoms) = up.Lay();
        var chart = new Chart(title, x, y) { ColourKey = new ColourKey(valueTitle, colours, Ticks.Labels(borders, isLog)) };

        int BandAt(int column, int row) =>
            column == lefts.Length - 1 || !double.IsFinite(values[column][row])
                ? -1
                : Math.Clamp(Array.FindLastIndex(borders, border => border <= values[column][row]), 0, count - 1);
        var boxes = Array.ConvertAll(colours, _ => new List<Box>());
        for (int row = 0; row < bottoms.Length - 1; row++)
        {
            for (int start = 0, column = 1; column < lefts.Length; column++)
            {
                if (BandAt(start, row) is var band && band != BandAt(column, row))
                {
                    boxes.ElementAtOrDefault(band)?.Add(new Box(lefts[start], lefts[column], bottoms[row], bottoms[row + 1]));
                    start = column;
                }
            }
        }

        for (int band = 0; band < count; band++)
        {
            chart.Boxes(boxes[band], colours[band]);
        }

        return chart;
    }

    private static (double[] Borders, bool IsLog) Borders(double[] values)
    {
        (double low, double high) =
            values.Length == 0 ? (0, 1) : (Math.Clamp(values.Min(), -Largest, Largest), Math.Clamp(values.Max(), -Largest, Largest));
        if (low > 0 && high > 100 * low && values.Count(value => value < high / 10) * 2 > values.Length)
        {
            (double from, double to) = (Math.Floor(Portable.Log10(low)), Math.Ceiling(Portable.Log10(high)));
            double decades = Math.Max(1, Ticks.RoundStep((to - from) / (Bands + 1)));
            return (
                Ticks.Decades(Math.Floor(from / decades) * decades, Math.Min(300, Math.Ceiling(to / decades) * decades), Bands + 2),
                true
            );
        }

        double span = high - low > Math.Max(1e-290, 1e-10 * Math.Abs(high)) ? high - low : Math.Max(1, Math.Abs(high));
        double step = Ticks.RoundStep(span / Bands);
        double first = Math.Floor(low / step);
        int count = (int)Math.Clamp(Math.Ceiling((high / step) - 1e-6) - first, 1, Bands + 2);
        return ([.. Enumerable.Range(0, count + 1).Select(i => (first + i) * step)], false);
    }
}

/// <summary>One side of a heat map: a grid axis's values, rising.</summary>
internal sealed record GridSide(string Title, double[] Values, bool IsLog)
{
    /// <summary>The scale, and the borders of the cells: half-way between the values.</summary>
    public (Scale Scale, double[] Borders) Lay()
    {
        double[] places = IsLog ? Array.ConvertAll(Values, Portable.Log10) : Values;
        double[] borders = new double[places.Length + 1];
        for (int i = 0; i < borders.Length; i++)
        {
            double border =
                i == 0 ? (1.5 * places[0]) - (0.5 * places[1])
                : i == places.Length ? (1.5 * places[^1]) - (0.5 * places[^2])
                : (places[i - 1] + places[i]) / 2;
            borders[i] = IsLog ? Portable.Pow(10, border) : border;
        }

        return (new Scale(Title, IsLog ? Spacing.Log : Spacing.Linear) { Ends = (borders[0], borders[^1]) }, borders);
    }
}
