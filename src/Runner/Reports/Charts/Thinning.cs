namespace Salmon.Runner.Reports.Charts;

/// <summary>Cuts long series down to what a chart can show, and keeps their peaks and troughs.</summary>
internal static class Thinning
{
    private const int Buckets = 450;

    public static (double[] X, double[] Y) Line(double[] xs, double[] ys)
    {
        if (xs.Length <= 2 * Buckets)
        {
            return (xs, ys);
        }

        List<int> kept = [0];
        for (int bucket = 0; bucket < Buckets; bucket++)
        {
            (int from, int to) = (xs.Length * bucket / Buckets, xs.Length * (bucket + 1) / Buckets);
            (int lowest, int highest) = (from, from);
            for (int i = from; i < to; i++)
            {
                (lowest, highest) = (ys[i] < ys[lowest] ? i : lowest, ys[i] > ys[highest] ? i : highest);
            }

            kept.AddRange([Math.Min(lowest, highest), Math.Max(lowest, highest)]);
        }

        kept.Add(xs.Length - 1);
        return ([.. kept.Select(i => xs[i])], [.. kept.Select(i => ys[i])]);
    }

    /// <summary>The unbroken stretches of a band.</summary>
    public static List<(double[] X, double[] Low, double[] High)> Band(double[] xs, double[] lows, double[] highs)
    {
        List<(double[], double[], double[])> stretches = [];
        int stride = (xs.Length / Buckets) + 1;
        for (int start = 0, end; start < xs.Length; start = end + 1)
        {
            for (end = start; end < xs.Length && double.IsFinite(xs[end]) && double.IsFinite(lows[end]) && double.IsFinite(highs[end]);)
            {
                end++;
            }

            int count = (end - start + stride - 1) / stride;
            (double[] x, double[] low, double[] high) = (new double[count], new double[count], new double[count]);
            for (int i = 0; i < count; i++)
            {
                (int from, int to) = (start + (i * stride), Math.Min(end, start + ((i + 1) * stride)));
                (x[i], low[i], high[i]) = (xs[to == end ? to - 1 : from], lows[from..to].Min(), highs[from..to].Max());
            }

            if (count > 1)
            {
                stretches.Add((x, low, high));
            }
        }

        return stretches;
    }
}
