using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Salmon.Estimation.Numerics;
using Salmon.Estimation.Summaries;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

/// <summary>Draws too many to hold in memory, and the algebra that each replicate repeats.</summary>
public sealed class DrawTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    // An AR(1) series with correlation ρ has (1 − ρ) / (1 + ρ) effective draws for each one.
    [Theory]
    [InlineData(0, 0.05)]
    [InlineData(0.5, 0.05)]
    [InlineData(0.98, 0.2)]
    public void Long_chains_have_exact_quantiles_and_the_effective_size_of_theory(double correlation, double tolerance)
    {
        const int Length = 110_003;
        var random = new Random(5);
        double[][] chains = Vectors.Columns(3, Length);
        foreach (double[] chain in chains)
        {
            for (int i = 1; i < Length; i++)
            {
                chain[i] = (correlation * chain[i - 1]) + random.Normal();
            }
        }

        var marginal = new LongChains(3, Length).Summarise([.. chains.Select(chain => chain.Chunk(7000))]);
        double[] all = [.. chains.SelectMany(chain => chain)];
        double Quantile(double level) =>
            MathNet.Numerics.Statistics.Statistics.QuantileCustom(all, level, MathNet.Numerics.Statistics.QuantileDefinition.R7);

        Assert.Equal(Quantile(0.025), marginal.Interval.Low, 1e-12);
        Assert.Equal(Quantile(0.5), marginal.Median, 1e-12);
        Assert.Equal(Quantile(0.975), marginal.Interval.High, 1e-12);
        Assert.Equal(all.Average(), marginal.Mean, 1e-10);
        AssertClose(MathNet.Numerics.Statistics.Statistics.StandardDeviation(all), marginal.Sd, 1e-10);
        AssertClose(all.Length * (1 - correlation) / (1 + correlation), marginal.BulkSize, tolerance);
        Assert.InRange(marginal.RHat, 0.999, 1.003);
    }

    [Fact]
    public void Long_chain_that_drifts_late_is_flagged()
    {
        var random = new Random(6);
        double[] Chain(double shift) => [.. Enumerable.Range(0, 150_000).Select(i => random.Normal() + (i > 110_000 ? shift : 0))];
        Assert.True(new LongChains(2, 150_000).Summarise([[Chain(0)], [Chain(3)]]).RHat > 1.05);
    }

    [Fact]
    public void Draws_on_disk_make_one_file_that_agrees_with_the_estimates_and_with_a_shorter_run()
    {
        scratch.Write("d.csv", "g,y\nA,2\nA,3\nB,7\nC,\n");
        string Job(int draws) =>
            With(
                "param m = 0\noutput y = m\noutput square = m^2",
                $"method = \"bayes\"\nchains = 2\ndraws = {draws}\n[data]\nfile = \"d.csv\"\nby = [\"g\"]\n"
                    + "[observe]\ny = { column = \"y\", sigma = 1 }\n[parameters]\nm = { prior = \"normal(1, 2)\" }",
                "fit"
            );

        const string Early = "select m from draws where draw <= 12000 order by g, chain, draw";
        double[] inMemory = scratch.Run(Job(12_000)).Numbers(Early);
        var results = scratch.Run(Job(185_000), "--fresh");
        Assert.True(File.Exists(Path.Combine(results.Folder, "draws.parquet")));
        Assert.Equal(inMemory, results.Numbers(Early));
        Assert.Equal(4 * 185_000, results.Number("select count(distinct (g, chain, draw)) from draws where square = m * m"));
        Assert.Equal(
            results.Numbers("select quantile_cont(square, 0.975) from draws group by g order by g"),
            results.Numbers("select high from estimates where parameter = 'square' and g < 'C' order by g"),
            (expected, actual) => Math.Abs(expected - actual) < 1e-10
        );
    }

    [Fact]
    public void Least_squares_and_complements_agree_with_the_singular_value_decomposition() =>
        Gen.Select(Gen.Int[1, 6], Gen.Int[0, 5], Gen.Int)
            .Seeded()
            .Sample(
                (count, extra, seed) =>
                {
                    var random = new Random(seed);
                    double[] Column() => Vectors.Make(count + extra, _ => random.Normal());
                    double[][] columns = [.. Enumerable.Range(0, count).Select(_ => Column())];
                    double[] target = Column();
                    var expected = Matrix<double>.Build.DenseOfColumnArrays(columns).Svd().Solve(Vector<double>.Build.Dense(target));
                    double[] found = Factorisations.LeastSquares(columns, target);
                    Assert.All(expected.Zip(found), each => AssertClose(each.First, each.Second, 1e-7));

                    double[][] complement = Factorisations.Complement(columns);
                    Assert.Equal(extra, complement.Length);
                    foreach (double[] direction in complement)
                    {
                        Assert.All(columns, column => Assert.Equal(0, Vectors.Dot(column, direction), 1e-12));
                        Assert.All(complement, other => Assert.Equal(other == direction ? 1 : 0, Vectors.Dot(other, direction), 1e-12));
                    }
                },
                iter: 100,
                threads: 1
            );
}
