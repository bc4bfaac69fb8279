using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Salmon.Estimation.Summaries;

/// <summary>
/// A sample's distribution as a line through (value, count so far), which goes straight up at a repeated value.
/// It stays a few thousand points long however many are pooled. Library sketches such as t-digest sort every value,
/// which takes several times as long as a simple model's runs.
/// </summary>
internal sealed record RankSketch(double[] Values, double[] Ranks)
{
    public static readonly RankSketch Empty = new([], []);

    public double Count() => Ranks.Length == 0 ? 0 : Ranks[^1];

    public static RankSketch OfSorted(ReadOnlySpan<double> sorted, IReadOnlyList<double> levels)
    {
        var builder = new SketchBuilder(levels, sorted.Length);
        builder.AddSorted(sorted);
        return builder.Build();
    }

    public double Quantile(double level)
    {
        if (Ranks.Length == 0)
        {
            return double.NaN;
        }

        double rank = (level * (Count() - 1)) + 0.5;
        int above = Array.FindIndex(Ranks, each => each >= rank);
        double share = (rank - Ranks[above - 1]) / (Ranks[above] - Ranks[above - 1]);
        return Math.Clamp(((1 - share) * Values[above - 1]) + (share * Values[above]), Values[above - 1], Values[above]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RankSketch Pool(RankSketch other, IReadOnlyList<double> levels)
    {
        if (Values.Length == 0 || other.Values.Length == 0)
        {
            return Values.Length == 0 ? other : this;
        }

        var builder = new SketchBuilder(levels, Count() + other.Count());
        for (int i = 0, j = 0; i < Values.Length || j < other.Values.Length;)
        {
            double value = j == other.Values.Length || (i < Values.Length && Values[i] < other.Values[j]) ? Values[i] : other.Values[j];
            var mine = Pass(value, ref i);
            var theirs = other.Pass(value, ref j);
            builder.AddPoint(value, mine.Below + theirs.Below);
            builder.AddPoint(value, mine.Through + theirs.Through);
        }

        return builder.Build();
    }

    /// <summary>
    /// The counts below a value and up to it. <paramref name="next"/> is the first point not below it, and moves past
    /// it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Below, double Through) Pass(double value, ref int next)
    {
        int first = next;
        while (next < Values.Length && Values[next] == value)
        {
            next++;
        }

        if (next > first)
        {
            return (Ranks[first], Ranks[next - 1]);
        }

        if (first == 0 || first == Values.Length)
        {
            return first == 0 ? (0, 0) : (Ranks[^1], Ranks[^1]);
        }

        double share = (value - Values[first - 1]) / (Values[first] - Values[first - 1]);
        double rank = double.MinNative(
            Ranks[first],
            Ranks[first - 1] + ((double.IsNaN(share) ? 0.5 : share) * (Ranks[first] - Ranks[first - 1]))
        );
        return (rank, rank);
    }
}

/// <summary>Takes points in rising order, and keeps only those that <see cref="RankWindows"/> asks for.</summary>
internal sealed class SketchBuilder(IReadOnlyList<double> levels, double count)
{
    // Lists that have grown are used again, since growing them made most of a long study's garbage.
    private static readonly ConcurrentBag<List<double>> Spare = [];

    private readonly RankWindows windows = new(levels, count);
    private readonly List<double> values = Borrow(),
        ranks = Borrow();
    private double lastValue,
        lastRank,
        reach = -1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddPoint(double value, double rank)
    {
        if (rank > reach)
        {
            Keep(value);
        }

        lastValue = value;
        lastRank = rank;
    }

    /// <summary>Adds values spread evenly from <paramref name="low"/> to <paramref name="high"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddBin(double low, double high, double weight)
    {
        AddPoint(low, lastRank);
        AddPoint(high, lastRank + weight);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSorted(ReadOnlySpan<double> sorted)
    {
        for (int start = 0, end = 0; start < sorted.Length; start = end)
        {
            while (end < sorted.Length && sorted[end] == sorted[start])
            {
                end++;
            }

            AddBin(sorted[start], sorted[start], end - start);
        }
    }

    /// <summary>The last call.</summary>
    public RankSketch Build()
    {
        var sketch = values.Count == 0 ? RankSketch.Empty : new([.. values, lastValue], [.. ranks, lastRank]);
        values.Clear();
        ranks.Clear();
        Spare.Add(values);
        Spare.Add(ranks);
        return sketch;
    }

    private static List<double> Borrow() => Spare.TryTake(out var list) ? list : [];

    // The point before the one that is out of reach is kept, so both ends of a large jump survive.
    private void Keep(double value)
    {
        lastValue = values.Count == 0 ? value : lastValue;
        if (values.Count == 0 || values[^1] != lastValue || ranks[^1] != lastRank)
        {
            values.Add(lastValue);
            ranks.Add(lastRank);
        }

        reach = lastRank + windows.Tolerance(lastRank, lastRank);
    }
}
