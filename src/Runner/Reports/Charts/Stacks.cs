namespace Salmon.Runner.Reports.Charts;

/// <summary>Parts of a whole, such as the ages of a run, laid one on another. Give the chart a linear upright scale.</summary>
internal static class Stacks
{
    private const double Opacity = 0.85;
    private const double BarShare = 0.8;

    /// <summary>
    /// A bar at each place, with the first layer at the bottom. A NaN adds nothing, and negative values hang below
    /// zero.
    /// </summary>
    public static Chart StackedBars(this Chart chart, double[] places, IReadOnlyList<(string Legend, double[] Values)> layers)
    {
        double half = BarShare * SmallestGap(places) / 2;
        double[] above = new double[places.Length];
        double[] below = new double[places.Length];
        for (int layer = 0; layer < layers.Count; layer++)
        {
            List<Box> boxes = [];
            for (int i = 0; i < places.Length; i++)
            {
                double value = layers[layer].Values[i];
                if (double.IsFinite(value))
                {
                    double[] ends = value < 0 ? below : above;
                    boxes.Add(new Box(places[i] - half, places[i] + half, ends[i], ends[i] + value));
                    ends[i] += value;
                }
            }

            chart.Boxes(boxes, ColourOf(layer, layers.Count), layers[layer].Legend);
        }

        return chart;
    }

    /// <summary>
    /// Areas over rising places, with the first layer at the bottom. A NaN leaves a gap in its layer and those above.
    /// </summary>
    public static Chart StackedAreas(this Chart chart, double[] places, IReadOnlyList<(string Legend, double[] Values)> layers)
    {
        double[] lows = new double[places.Length];
        for (int layer = 0; layer < layers.Count; layer++)
        {
            double[] highs = [.. lows.Zip(layers[layer].Values, (low, value) => low + value)];
            chart.Band(places, lows, highs, ColourOf(layer, layers.Count), layers[layer].Legend);
            lows = highs;
        }

        return chart;
    }

    private static OxyPlot.OxyColor ColourOf(int layer, int count) =>
        (count <= Palette.Count ? Palette.Of(layer) : Palette.Ramp(layer / (count - 1.0))).Faded(Opacity);

    private static double SmallestGap(double[] places)
    {
        double[] rising = [.. places.Where(double.IsFinite).Distinct().Order()];
        return rising.Zip(rising.Skip(1), (left, right) => right - left).DefaultIfEmpty(1).Min();
    }
}
