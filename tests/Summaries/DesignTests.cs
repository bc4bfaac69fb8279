using CsCheck;
using MathNet.Numerics.Statistics;
using Salmon.Estimation.Experiments;
using Salmon.Estimation.Summaries;

namespace Salmon.Tests.Summaries;

public sealed class DesignTests
{
    [Fact]
    public void Permutation_gives_each_item_its_own_place() =>
        Gen.Select(Gen.Int[1, 3000], Gen.ULong)
            .Seeded()
            .Sample(
                (count, key) =>
                    Enumerable
                        .Range(0, count)
                        .Select(item => (int)Permutation.Place(item, count, key))
                        .Order()
                        .SequenceEqual(Enumerable.Range(0, count)),
                threads: 1
            );

    [Fact]
    public void Latin_hypercube_has_one_run_in_each_stratum() =>
        Gen.Select(Gen.Int[1, 2000], Gen.Long)
            .Seeded()
            .Sample(
                (runs, seed) => Points("lhs", seed, runs, 1).Select(u => (int)(u * runs)).Order().SequenceEqual(Enumerable.Range(0, runs)),
                threads: 1
            );

    [Fact]
    public void Sobol_points_are_SciPys()
    {
        // Point 1,000 of scipy.stats.qmc.Sobol(scramble=False), which counts in Gray code.
        const int Index = 1000 ^ (1000 >> 1);
        ulong[][] directions = [.. SobolSequence.Directions()];
        ulong Point(int dimension) =>
            Enumerable.Range(0, 10).Where(bit => ((Index >> bit) & 1) == 1).Aggregate(0UL, (sum, bit) => sum ^ directions[dimension][bit])
            >> 54;
        Assert.Equal(SobolSequence.MostDimensions, directions.Length);
        Assert.Equal([225UL, 99UL, 531UL, 71UL, 191UL, 731UL], new[] { 0, 1, 2, 9, 99, 1023 }.Select(Point));
    }

    [Fact]
    public void Each_scrambled_replicate_is_still_a_net()
    {
        (double[] x, double[] y) = (Points("sobol", 5, 4096, 0), Points("sobol", 5, 4096, 1));
        Assert.Equal(
            4096,
            Enumerable.Range(0, 4096).Select(run => (run % Design.Replicates, (int)(x[run] * 8), (int)(y[run] * 32))).Distinct().Count()
        );
    }

    [Theory]
    [InlineData("lhs", 1000)]
    [InlineData("sobol", 1024)]
    [InlineData("sobol", 1000)]
    public void Standard_error_of_the_mean_matches_its_scatter_over_seeds(string name, int runs)
    {
        double truth = Math.Pow(Math.E - 1, 3);
        double[][] rows =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(seed =>
                {
                    double[][] u = [.. Enumerable.Range(0, 3).Select(dimension => Points(name, seed, runs, dimension))];
                    double[] values = [.. Enumerable.Range(0, runs).Select(run => Math.Exp(u[0][run] + u[1][run] + u[2][run]))],
                        row = new double[SummaryRow.FirstQuantile];
                    var replicates = new Moments[Design.Replicates];
                    Design.Create(name, seed, 3, runs).AddToReplicates(values, 0, replicates);
                    SummaryRow.OfValues(values, replicates, [], row);
                    return row;
                }),
        ];
        double scatter = rows.Select(row => row[SummaryRow.Mean] - truth).RootMeanSquare(),
            stated = rows.Select(row => row[SummaryRow.MeanSe]).RootMeanSquare();
        Assert.InRange(stated / scatter, 0.85, 1.25);
        Assert.True(stated < 0.5 * rows[0][SummaryRow.Sd] / Math.Sqrt(runs));
    }

    private static double[] Points(string name, long seed, int runs, int dimension)
    {
        var random = new Random((int)(seed % 1000) + (1000 * dimension));
        double[] uniforms = [.. Enumerable.Range(0, runs).Select(_ => random.NextDouble())];
        Design.Create(name, seed, 3, runs).Place(dimension, [.. Enumerable.Range(0, runs).Select(run => (long)run)], uniforms);
        return uniforms;
    }
}
