namespace Salmon.Runner.Reports.Charts;

/// <summary>Parts of a whole, such as the ages of a run, laid one on another. Give the chart a linear upright scale.</summary>
internal static class Stacks
{
    private const double Opacity = 0.85;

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
}
