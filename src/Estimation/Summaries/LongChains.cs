using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// Summarises chains of any length in bounded memory. The quantiles, mean and standard deviation are those of all the draws.
/// Ranks need all the draws at once, so beyond <see cref="MostAtOnce"/> of them, R-hat comes from evenly thinned chains,
/// and effective sizes are added up over consecutive segments. It keeps its room from one quantity to the next, and belongs
/// to one thread.
/// </summary>
internal sealed class LongChains
{
    public const int MostAtOnce = 250_000;

    private const int DrawsInASegment = 100_000;

    // Segments need every chain open at once, and so many chains would each give a segment too little.
    private const int MostChains = 64;

    // Thinned chains with a lower efficiency than this are still correlated, so thinning lost nothing, and segments may be too short.
    private const double LeastThinnedEfficiency = 0.5;

    private static readonly double[] Levels = [0.025, 0.5, 0.975];

    private readonly int length;
    private readonly long total;
    private readonly int segmentCount;

    // One draw of each chain in every segmentCount, which is all of them if there is one segment.
    private readonly double[][] thinned;

    // Segments differ in length by at most 1.
    private readonly Dictionary<int, double[][]> segmentOfLength = [];

    public LongChains(int chains, int length)
    {
        this.length = length;
        total = (long)chains * length;
        segmentCount = total <= MostAtOnce || chains > MostChains ? 1 : (int)((total + DrawsInASegment - 1) / DrawsInASegment);
        thinned = Vectors.Columns(chains, length / segmentCount);
    }

    /// <param name="chains">Each gives its draws in blocks, and may be read several times.</param>
    public Marginal Summarise(IReadOnlyList<IEnumerable<double[]>> chains)
    {
        if (segmentCount == 1)
        {
            foreach (var (chain, draws) in chains.Zip(thinned))
            {
                using var reader = new BlockReader(chain);
                reader.Fill(draws);
            }

            return Diagnostics.Summarise(thinned);
        }

        var segments = Segments(chains);
        if (segments.Exists(segment => double.IsNaN(segment.Marginal.Median)))
        {
            return Marginal.Undefined;
        }

        double mean = segments.Sum(segment => segment.Marginal.Mean * segment.Draws / total);
        double squares = segments.Sum(segment => segment.SquaresAbout(mean));
        double[] quantiles = Quantiles(chains, segments);
        var ofThinned = Diagnostics.Summarise(thinned);
        double Size(Func<Marginal, double> size) =>
            size(ofThinned) >= LeastThinnedEfficiency * total / segmentCount
                ? segments.Sum(segment => size(segment.Marginal))
                : size(ofThinned);

        return new Marginal(
            quantiles[1],
            new Interval(quantiles[0], quantiles[2]),
            mean,
            Math.Sqrt(squares / (total - 1)),
            ofThinned.RHat,
            Size(each => each.BulkSize),
            Size(each => each.TailSize)
        );
    }

    /// <summary>Summarises each segment, and fills the thinned chains on the way.</summary>
    private List<Segment> Segments(IReadOnlyList<IEnumerable<double[]>> chains)
    {
        BlockReader[] readers = [.. chains.Select(chain => new BlockReader(chain))];
        try
        {
            return [.. Enumerable.Range(0, segmentCount).Select(segment => ReadSegment(readers, segment))];
        }
        finally
        {
            Array.ForEach(readers, reader => reader.Dispose());
        }
    }

    private Segment ReadSegment(BlockReader[] readers, int segment)
    {
        int from = (int)((long)length * segment / segmentCount);
        int to = (int)((long)length * (segment + 1) / segmentCount);
        if (!segmentOfLength.TryGetValue(to - from, out double[][]? draws))
        {
            draws = Vectors.Columns(readers.Length, to - from);
            segmentOfLength[to - from] = draws;
        }

        for (int chain = 0; chain < readers.Length; chain++)
        {
            readers[chain].Fill(draws[chain]);
            for (int kept = (from + segmentCount - 1) / segmentCount; kept * segmentCount < to && kept < thinned[chain].Length; kept++)
            {
                thinned[chain][kept] = draws[chain][(kept * segmentCount) - from];
            }
        }

        return new Segment(Diagnostics.Summarise(draws), (double)readers.Length * (to - from));
    }

    // A quantile of the whole lies among those of the segments, so only the draws in that narrow range need be kept and sorted.
    private double[] Quantiles(IReadOnlyList<IEnumerable<double[]>> chains, List<Segment> segments)
    {
        Window Around(int level) => new(segments.Min(each => each.Quantiles[level]), segments.Max(each => each.Quantiles[level]));
        Window[] windows = [.. Enumerable.Range(0, Levels.Length).Select(Around)];
        foreach (double[] block in chains.SelectMany(chain => chain))
        {
            Array.ForEach(windows, window => window.Add(block));
        }

        double QuantileOf(Window window, double level)
        {
            double position = level * (total - 1);
            double[] neighbours = [window.At((long)position), window.At(Math.Min((long)position + 1, total - 1))];
            return OrderStatistics.QuantileOfSorted(neighbours, position - (long)position);
        }

        return [.. windows.Zip(Levels, QuantileOf)];
    }

    private sealed record Segment(Marginal Marginal, double Draws)
    {
        public double[] Quantiles => [Marginal.Interval.Low, Marginal.Median, Marginal.Interval.High];

        public double SquaresAbout(double mean) =>
            ((Draws - 1) * Marginal.Sd * Marginal.Sd) + (Draws * (Marginal.Mean - mean) * (Marginal.Mean - mean));
    }

    /// <summary>
    /// The draws within a range, in order. Those on its ends are only counted, since a stuck chain may have millions.
    /// </summary>
    private sealed class Window(double low, double high)
    {
        private readonly List<double> within = [];
        private double nearestBelow = double.NegativeInfinity;
        private double nearestAbove = double.PositiveInfinity;
        private long below;
        private long onLow;
        private long onHigh;

        public void Add(double[] draws)
        {
            foreach (double draw in draws)
            {
                if (draw < low)
                {
                    below++;
                    nearestBelow = Math.Max(nearestBelow, draw);
                }
                else if (draw > high)
                {
                    nearestAbove = Math.Min(nearestAbove, draw);
                }
                else if (draw == low)
                {
                    onLow++;
                }
                else if (draw == high)
                {
                    onHigh++;
                }
                else
                {
                    within.Add(draw);
                }
            }
        }

        /// <summary>The draw of a rank, counted from 0. A rank outside the range gives the nearest draw on that side.</summary>
        public double At(long rank)
        {
            within.Sort();
            long place = rank - below - onLow;
            return place switch
            {
                _ when rank < below => nearestBelow,
                < 0 => low,
                _ when place < within.Count => within[(int)place],
                _ when place < within.Count + onHigh => high,
                _ => nearestAbove,
            };
        }
    }

    /// <summary>Reads a chain's blocks as one run of draws.</summary>
    private sealed class BlockReader(IEnumerable<double[]> chain) : IDisposable
    {
        private readonly IEnumerator<double[]> blocks = chain.GetEnumerator();
        private ReadOnlyMemory<double> unread;

        public void Fill(Span<double> draws)
        {
            while (!draws.IsEmpty)
            {
                if (unread.IsEmpty)
                {
                    unread = blocks.MoveNext() ? blocks.Current : throw new InvalidOperationException("A chain ended early.");
                }

                int count = Math.Min(unread.Length, draws.Length);
                unread.Span[..count].CopyTo(draws);
                unread = unread[count..];
                draws = draws[count..];
            }
        }

        public void Dispose() => blocks.Dispose();
    }
}
