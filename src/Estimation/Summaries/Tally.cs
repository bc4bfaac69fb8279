using System.Buffers;
using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Summaries;

/// <summary>What is known of one variable at one time, from too many runs to keep their values.</summary>
/// <param name="Replicates">The moments within each replicate of a design; none for plain random draws.</param>
internal sealed record Tally(Moments Moments, RankSketch Sketch, Moments[] Replicates)
{
    public Tally Pool(Tally later, IReadOnlyList<double> levels) =>
        new(Moments.Pool(later.Moments), Sketch.Pool(later.Sketch, levels), [.. Replicates.Zip(later.Replicates, (a, b) => a.Pool(b))]);
}

/// <summary>Builds a <see cref="Tally"/> from blocks of values, in fixed memory. Values that are not finite are not counted.</summary>
/// <param name="expected">How many values will come, at most.</param>
/// <param name="blockLength">The most that come at once.</param>
internal sealed class TallyBuilder(IReadOnlyList<double> levels, long expected, int blockLength)
{
    public const int PilotLength = 8192;

    // First the pilot; after that, the values that the histogram sets aside.
    private readonly double[] held = ArrayPool<double>.Shared.Rent((int)Math.Min(expected, PilotLength) + blockLength);
    private int heldCount;
    private KeyHistogram? histogram;
    private Moments moments,
        unsketched;
    private RankSketch sketch = RankSketch.Empty;

    /// <summary>Returns whether all were finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Add(ReadOnlySpan<double> values)
    {
        int given = values.Length;
        var free = held.AsSpan(heldCount);
        if (Moments.Of(values) is not { } block)
        {
            values = Moments.Finite(values, free);
            block = Moments.Of(values)!.Value;
        }

        unsketched = unsketched.Pool(block);
        if (histogram is null)
        {
            values.CopyTo(free);
        }

        bool isCounted = block.Count > 0 && block.Min == block.Max && histogram?.TryAddCopies(values[0], values.Length) == true;
        heldCount += isCounted ? 0 : histogram?.Add(values, free) ?? values.Length;
        if (heldCount >= PilotLength)
        {
            MakeRoom();
        }

        return block.Count == given;
    }

    /// <summary>The last call: it hands the buffers on to the next builder.</summary>
    public Tally Build(Moments[] replicates)
    {
        Sketch();
        histogram?.Release();
        ArrayPool<double>.Shared.Return(held);
        return new Tally(moments, sketch, replicates);
    }

    private void MakeRoom()
    {
        var values = held.AsSpan(0, heldCount);
        if (histogram is null)
        {
            OrderStatistics.Sort(values);
            histogram = new KeyHistogram(values, levels);
            heldCount = histogram.Add(values, values);
        }

        if (heldCount > PilotLength / 2)
        {
            Sketch();
        }
    }

    private void Sketch()
    {
        var values = held.AsSpan(0, heldCount);
        OrderStatistics.Sort(values);
        sketch = sketch.Pool(histogram?.Drain(values, unsketched, levels) ?? RankSketch.OfSorted(values, levels), levels);
        moments = moments.Pool(unsketched);
        unsketched = default;
        heldCount = 0;
    }
}
