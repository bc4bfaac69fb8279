using Salmon.Models.Randomness;

namespace Salmon.Models.Distributions;

/// <summary>The joint draws of <see cref="LaneSampler"/>, for the block of lanes that starts at <c>first</c>.</summary>
internal sealed class JointLanes(LaneVariates variates, long seed)
{
    private const int Block = VariateKernels.Lanes;

    private double[] shrinks = [];

    /// <summary>Independent gamma draws, over their sum.</summary>
    public void Dirichlet(
        ReadOnlySpan<ulong> streams,
        int step,
        ReadOnlySpan<long> runs,
        int first,
        ReadOnlySpan<LaneRow> alphas,
        ReadOnlySpan<LaneRow> values)
    {
        int count = runs.Length;
        if (shrinks.Length < values.Length * Block)
        {
            shrinks = new double[values.Length * Block];
        }

        var shapes = variates.Row(VariateRow.FirstArgument, count);
        bool anyShrinks = false;
        for (int part = 0; part < values.Length; part++)
        {
            alphas[part].CopyTo(first, shapes);
            var place = RandomPlace.Of(seed, streams[part], step);
            bool hasShrinks = variates.Gammas(place, runs, shapes, values[part].Lanes.Slice(first, count), ShrinksOf(part, count));
            if (hasShrinks && !anyShrinks)
            {
                shrinks.AsSpan(0, part * Block).Clear();
                anyShrinks = true;
            }
            else if (anyShrinks && !hasShrinks)
            {
                ShrinksOf(part, count).Clear();
            }
        }

        if (anyShrinks)
        {
            ShrinkBesideLargest(first, count, values);
        }

        var totals = variates.Row(VariateRow.X, count);
        totals.Clear();
        foreach (var part in values)
        {
            RowMath.Add(totals, part.Lanes.Slice(first, count));
        }

        foreach (var part in values)
        {
            RowMath.Divide(part.Lanes.Slice(first, count), totals);
        }
    }

    /// <summary>Each part takes a binomial count of what the parts before it have left.</summary>
    public void Multinomial(
        ReadOnlySpan<ulong> streams,
        int step,
        ReadOnlySpan<long> runs,
        int first,
        LaneRow n,
        ReadOnlySpan<LaneRow> chances,
        ReadOnlySpan<LaneRow> values)
    {
        int count = runs.Length;
        var left = variates.Row(VariateRow.FirstArgument, count);
        var conditional = variates.Row(VariateRow.SecondArgument, count);
        n.CopyTo(first, left);
        WriteConditionalChances(first, left, chances, values);
        for (int part = 0; part < values.Length - 1; part++)
        {
            var counts = values[part].Lanes.Slice(first, count);
            counts.CopyTo(conditional);
            variates.Binomials(RandomPlace.Of(seed, streams[part], step), runs, left, conditional, counts);
            for (int lane = 0; lane < count; lane++)
            {
                left[lane] -= counts[lane];
            }
        }

        left.CopyTo(values[^1].Lanes[first..]);
    }

    private Span<double> ShrinksOf(int part, int count) => shrinks.AsSpan(part * Block, count);

    // Only ratios matter, so a lane's least shrunken part is left as it is. Tiny alphas then cannot all round to 0.
    private void ShrinkBesideLargest(int first, int count, ReadOnlySpan<LaneRow> values)
    {
        var largest = variates.Row(VariateRow.X, count);
        largest.Fill(double.NegativeInfinity);
        for (int part = 0; part < values.Length; part++)
        {
            var row = ShrinksOf(part, count);
            for (int lane = 0; lane < count; lane++)
            {
                largest[lane] = Math.Max(largest[lane], row[lane]);
            }
        }

        for (int part = 0; part < values.Length; part++)
        {
            var row = ShrinksOf(part, count);
            for (int lane = 0; lane < count; lane++)
            {
                row[lane] -= largest[lane];
            }

            variates.Shrink(values[part].Lanes.Slice(first, count), row);
        }
    }

    /// <summary>
    /// Writes each part's chance among itself and the parts after it, and makes n NaN where the arguments are illegal.
    /// </summary>
    private void WriteConditionalChances(int first, Span<double> n, ReadOnlySpan<LaneRow> chances, ReadOnlySpan<LaneRow> values)
    {
        // Summing from the end makes the last chance above 0 exactly 1, so nothing is left for the parts of chance 0 after it.
        var rest = variates.Row(VariateRow.X, n.Length);
        rest.Clear();
        for (int part = values.Length - 1; part >= 0; part--)
        {
            var row = values[part].Lanes.Slice(first, n.Length);
            chances[part].CopyTo(first, row);
            for (int lane = 0; lane < n.Length; lane++)
            {
                rest[lane] += row[lane] >= 0 ? row[lane] : double.NaN;
                row[lane] = row[lane] > 0 ? row[lane] / rest[lane] : 0;
            }
        }

        for (int lane = 0; lane < n.Length; lane++)
        {
            bool isLegal = n[lane] >= 0 && double.IsInteger(n[lane]) && double.IsFinite(rest[lane]) && (rest[lane] > 0 || n[lane] == 0);
            n[lane] = isLegal ? n[lane] : double.NaN;
        }
    }
}
