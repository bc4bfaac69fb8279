using MathNet.Numerics.Statistics;
using Salmon.Models.Randomness;
using Normal = MathNet.Numerics.Distributions.Normal;

namespace Salmon.Tests.Models;

public sealed class NormalRowTests
{
    private const int Draws = 200_000;

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(200)]
    public void The_numbers_are_independent_and_standard_normal(int count)
    {
        var row = new NormalRow(count);
        var random = new RandomStream(1, "momenta");
        double[] drawn = [.. Enumerable.Range(0, Draws / count).SelectMany(_ => row.Next(random).ToArray())];

        // Kolmogorov's distance exceeds 1.95 / √n once in a thousand samples, and a correlation exceeds 4 / √n more rarely.
        double distance = drawn.Order().Select((x, i) => Math.Abs(Normal.CDF(0, 1, x) - (i + 0.5) / drawn.Length)).Max();
        Assert.InRange(distance * Math.Sqrt(drawn.Length), 0, 1.95);
        Assert.InRange(Correlation.Pearson(drawn[1..], drawn[..^1]) * Math.Sqrt(drawn.Length), -4, 4);
        Assert.InRange(Correlation.Pearson(drawn[count..], drawn[..^count]) * Math.Sqrt(drawn.Length), -4, 4);

        double expectedInTails = 2 * Normal.CDF(0, 1, -3.5) * drawn.Length;
        Assert.InRange((drawn.Count(x => Math.Abs(x) > 3.5) - expectedInTails) / Math.Sqrt(expectedInTails), -4, 4);
    }

    [Fact]
    public void A_row_does_not_depend_on_the_rows_before_it()
    {
        var used = new NormalRow(50);
        used.Next(new RandomStream(2, "other"));

        double[] expected = new NormalRow(50).Next(new RandomStream(1, "momenta")).ToArray();
        Assert.Equal(expected, used.Next(new RandomStream(1, "momenta")).ToArray());
    }
}
