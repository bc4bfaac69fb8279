using CsCheck;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Salmon.Estimation.Summaries;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Summaries;

public sealed class SummaryTests
{
    private static readonly double[] Levels = [0.0001, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975];

    private static readonly Dictionary<string, Func<Random, double>> Shapes = new()
    {
        ["30 decades"] = random => Math.Pow(10, 30 * (random.NextDouble() - 0.5)),
        ["600 decades of both signs"] = random => (random.Next(2) == 0 ? 1 : -1) * Math.Pow(10, 600 * (random.NextDouble() - 0.5)),
        ["sixth digit"] = random => Normal.Sample(random, 15.94, 1e-4),
        ["last digits"] = random => 1 + (random.Next(3000) * 2.220446049250313e-16),
        ["about zero"] = random => Normal.Sample(random, 0, 1),
        ["heavy tails"] = random => Cauchy.Sample(random, 5, 1e-3),
        ["often extinct"] = random => random.NextDouble() < 0.2497 ? 0 : random.NextDouble(),
        ["yes or no"] = random => random.Next(2),
        ["whole numbers"] = random => Math.Floor(Normal.Sample(random, 5000, 300)),
        ["spike in a broad spread"] = random => random.NextDouble() < 0.01 ? Normal.Sample(random, 0.5, 1e-9) : random.NextDouble(),
        ["two far clumps"] = random => Normal.Sample(random, random.Next(4) == 0 ? -1e9 : 1e-3, 1e-6),
        ["mostly failed"] = random => random.NextDouble() < 0.9 ? double.NaN : random.NextDouble(),
        ["constant"] = _ => 0.1,
    };

    public static TheoryData<string> ShapeNames => [.. Shapes.Keys];

    [Theory]
    [MemberData(nameof(ShapeNames))]
    public void Sketched_quantiles_are_within_the_promised_rank(string shape)
    {
        var random = new Random(shape.Length);
        double[] values = [.. Enumerable.Range(0, 1 << 19).Select(_ => Shapes[shape](random))];
        double[] sorted = [.. values.Where(double.IsFinite)];
        Array.Sort(sorted);
        foreach (int chunk in new[] { 64, 4096, 1 << 15, 1 << 19 })
        {
            var tally = Pooled(values, chunk);
            Assert.Equal((sorted.Length, sorted[0], sorted[^1]), (tally.Moments.Count, tally.Moments.Min, tally.Moments.Max));
            foreach (double level in Levels)
            {
                double quantile = tally.Sketch.Quantile(level),
                    slack = 0.00025 * sorted.Length;
                Assert.InRange(
                    quantile,
                    sorted[(int)Math.Max(0, (level * sorted.Length) - slack)],
                    sorted[(int)((level * sorted.Length) + slack)]
                );
            }
        }
    }

    [Theory]
    [InlineData(0.25)]
    [InlineData(0.4)]
    [InlineData(7)]
    public void Whole_blocks_of_one_value_keep_their_rank(double repeated)
    {
        // The first value is a lump in the pilot, the second falls in an ordinary bin, and the third is beyond all bins.
        var random = new Random(1);
        double[] values =
        [
            .. Enumerable
                .Range(0, 1 << 17)
                .Select(i =>
                    i / 256 % 64 == 63 ? repeated
                    : i % 50 == 0 ? 0.25
                    : random.NextDouble()
                ),
        ];
        var sketch = Pooled(values, values.Length).Sketch;
        Assert.Equal(values.Length, sketch.Count());
        Assert.All(Levels, level => AssertNear(values.QuantileCustom(level, QuantileDefinition.R7), sketch.Quantile(level)));
        static void AssertNear(double exact, double sketched) => Assert.Equal(exact, sketched, 0.001);
    }

    [Fact]
    public void Exact_quantiles_are_type_7() =>
        Gen.OneOf(Gen.Double[-1e6, 1e6], Gen.Double[0, 1e-9], Gen.Const(3.0))
            .Array[1, 3000]
            .Seeded()
            .Sample(
                values =>
                    Levels
                        .Zip(OrderStatistics.Quantiles([.. values], Levels))
                        .All(pair =>
                            Math.Abs(pair.Second - values.QuantileCustom(pair.First, QuantileDefinition.R7))
                            <= 1e-6 + (1e-12 * Math.Abs(pair.Second))
                        ),
                threads: 1
            );

    [Fact]
    public void Sorting_agrees_with_the_system_library() =>
        Gen
            .Double.Where(double.IsFinite)
            .Array[0, 2000]
            .Seeded()
            .Sample(
                values =>
                {
                    double[] sorted = [.. values];
                    OrderStatistics.Sort(sorted);
                    Assert.Equal(values.Order(), sorted);
                },
                threads: 1
            );

    [Theory]
    [InlineData(1e9, 1)]
    [InlineData(0, 1e200)]
    [InlineData(0, 1e-200)]
    public void Moments_keep_their_digits_at_any_offset_and_scale(double offset, double scale)
    {
        // The whole numbers below n have variance n(n + 1)/12.
        const int Count = 100_001;
        var moments = Pooled([.. Enumerable.Range(0, Count).Select(i => offset + (scale * (i * 7919L % Count)))], 1000).Moments;
        AssertClose(offset + (scale * (Count - 1) / 2), moments.Mean, 1e-14);
        AssertClose(scale * Math.Sqrt(Count * (Count + 1.0) / 12), moments.StandardDeviation(), 1e-12);
    }

    private static Tally Pooled(ReadOnlySpan<double> values, int chunk)
    {
        if (values.Length > chunk)
        {
            return Pooled(values[..(values.Length / 2)], chunk).Pool(Pooled(values[(values.Length / 2)..], chunk), Levels);
        }

        var builder = new TallyBuilder(Levels, values.Length, 256);
        for (int start = 0; start < values.Length; start += 256)
        {
            builder.Add(values[start..Math.Min(values.Length, start + 256)]);
        }

        return builder.Build([]);
    }
}
