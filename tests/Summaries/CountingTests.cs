using CsCheck;
using Salmon.Estimation.Summaries;
using Salmon.Models.Kernels;

namespace Salmon.Tests.Summaries;

public sealed class CountingTests
{
    [Fact]
    public void Every_value_is_counted_once_in_the_bin_that_holds_it()
    {
        // From 1 to 2 the keys are evenly spaced: four cells of 2^50 keys, with 1, 2, no and 8 bins.
        var finder = new BinFinder(OrderStatistics.KeyOf(1), cellShift: 50, cells: 4);
        finder.Divide(0, firstBin: 1, shift: 50);
        finder.Divide(1, firstBin: 2, shift: 49);
        finder.Divide(3, firstBin: 4, shift: 47);
        static uint Expected(double x) =>
            x switch
            {
                >= 1 and < 1.25 => 1,
                >= 1.25 and < 1.5 => 2 + (uint)((x - 1.25) * 8),
                >= 1.75 and < 2 => 4 + (uint)((x - 1.75) * 32),
                _ => BinFinder.NoBin,
            };

        var value = Gen.OneOf(Gen.Int[-64, 200].Select(n => n / 64.0), Gen.Double[1, 2], Gen.Double[-1e300, 1e300]);
        value.Array[0, 150].Seeded().Sample(values =>
        {
            uint[] bins = new uint[values.Length];
            int[] counts = new int[12];
            finder.Count(values, bins, counts);
            Assert.Equal(values.Select(Expected), bins);
            Assert.Equal(Enumerable.Range(0, 12).Select(bin => values.Count(x => Expected(x) == bin)), counts);
        }, threads: 1);
    }

    [Fact]
    public void A_row_is_within_its_bounds_only_if_every_value_is()
    {
        double[] edges = [0.0, -0.0, 1, -1, 2, double.MaxValue, double.PositiveInfinity, double.NegativeInfinity, double.NaN];
        var edge = Gen.Int[0, edges.Length - 1].Select(i => edges[i]);
        Gen.Select(Gen.Int[1, 40], Gen.Int[0, 39], edge, edge, edge).Seeded().Sample(sample =>
        {
            var (length, place, odd, low, high) = sample;
            double[] row = [.. Enumerable.Repeat(1.0, length)];
            row[place % length] = odd;
            Assert.Equal(row.All(x => x >= low && x <= high), RowChecks.AllWithin(row, low, high));
        }, threads: 1);
    }
}
