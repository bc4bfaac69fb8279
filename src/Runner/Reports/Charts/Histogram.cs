namespace Salmon.Runner.Reports.Charts;

internal static class Histogram
{
    /// <summary>The share of the values in each of up to 30 equal bins. Null if they do not vary.</summary>
    public static Chart? Draw(string title, double[] sample, string valueTitle, string shareTitle, bool isSmall = false)
    {
        double[] values = Array.FindAll(sample, double.IsFinite);
        if (values.Length < 2 || values.Max() - values.Min() <= 1e-11 * Math.Abs(values[0]))
        {
            return null;
        }

        // Runs that have died out would be one tall bar beside which nothing else could be seen.
        int zeros = values.Count(value => value == 0);
        double each = 100.0 / values.Length;
        if (zeros * 4 > values.Length && values.Min() == 0 && values.Distinct().Count() > 10)
        {
            (title, values) = ($"{title}, besides {zeros * each:0.#}% that are 0", Array.FindAll(values, value => value > 0));
        }

        bool isLog = values.Min() > 0 && Scale.SpansDecades(values);
        double[] places = isLog ? Array.ConvertAll(values, Portable.Log10) : values;
        (double low, double high) = (places.Min(), places.Max());
        int bins = (int)Math.Clamp(Math.Sqrt(values.Length), 5, 30);
        double width = (high / bins) - (low / bins);

        // Bins that held unequal numbers of whole values would draw a comb.
        if (!isLog && Array.TrueForAll(values, double.IsInteger) && width < 1e6)
        {
            (width, low) = (Math.Ceiling(width), low - 0.5);
            bins = (int)Math.Ceiling((high - low) / width);
        }

        double[] shares = new double[bins];
        foreach (double place in places)
        {
            shares[Math.Clamp((int)((place / width) - (low / width)), 0, bins - 1)] += each;
        }

        double Border(double bin) => isLog ? Portable.Pow(10, low + (bin * width)) : low + (bin * width);
        return new Chart(title, new Scale(valueTitle, isLog ? Spacing.Log : Spacing.Linear), new Scale(shareTitle, Spacing.Linear))
        {
            IsSmall = isSmall,
        }.Boxes([.. shares.Select((share, bin) => new Box(Border(bin + 0.04), Border(bin + 0.96), 0, share))], Palette.Blue.Faded(0.6));
    }
}
