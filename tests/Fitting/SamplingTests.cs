using System.Text.Json;
using Salmon.Estimation.Posterior.Mixtures;
using Salmon.Estimation.Summaries;
using Salmon.Models.Randomness;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

public sealed class SamplingTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    // The expected values are from rhat, ess_bulk and ess_tail of R's posterior package, on the same series.
    [Theory]
    [InlineData(0, 0, 1000, 1.000371765, 4105.833308, 3501.941812)]
    [InlineData(0.9, 0, 1000, 1.023812610, 242.912615, 469.562307)]
    [InlineData(0.5, 0.1, 501, 1.061929793, 66.763529, 626.161760)]
    [InlineData(-0.5, 0, 400, 1.000876740, 4721.284341, 1514.751256)]
    [InlineData(0.995, 0, 3000, 1.056717874, 32.989571, 40.361113)]
    public void Diagnostics_are_those_of_Rs_posterior(double memory, double shift, int draws, double rHat, double bulk, double tail)
    {
        var marginal = Diagnostics.Summarise([
            .. Enumerable
                .Range(1, 4)
                .Select(chain =>
                {
                    (long state, double x) = (chain * 7919, 0);
                    return Enumerable
                        .Range(0, draws)
                        .Select(_ =>
                            Math.Exp((x = (memory * x) + ((state = state * 16807 % 2147483647) / 2147483647.0) - 0.5) + (shift * chain))
                        )
                        .ToArray();
                }),
        ]);
        AssertClose(rHat, marginal.RHat, 1e-6);
        AssertClose(bulk, marginal.BulkSize, 1e-6);
        AssertClose(tail, marginal.TailSize, 1e-6);
    }

    [Fact]
    public void Chain_that_never_moves_has_no_effective_size()
    {
        var random = new Random(1);
        double[] Moving() => [.. Enumerable.Range(0, 500).Select(_ => random.Normal())];
        var marginal = Diagnostics.Summarise([Moving(), Moving(), Moving(), new double[500]]);
        Assert.All([marginal.RHat, marginal.BulkSize, marginal.TailSize], value => Assert.True(double.IsNaN(value)));
    }

    [Fact]
    public void Normal_mean_has_its_conjugate_posterior()
    {
        // Precisions add: 1/4 from the prior and 3 from the data.
        var results = Sample("param m = 0\noutput y = m", "m = { prior = \"normal(1, 2)\" }", "y\n2\n3\n4\n", sigma: 1);
        Assert.Equal(9.25 / 3.25, results.Number("select mean from estimates where parameter = 'm'"), 0.015);
        AssertClose(1 / Math.Sqrt(3.25), results.Number("select sd from estimates where parameter = 'm'"), 0.02);
    }

    [Theory]
    [InlineData("a * b", "a = { prior = \"lognormal(0, 1)\" }\nb = { prior = \"lognormal(0, 1)\" }", "ln(a)", 0.70711)]
    [InlineData("a + b", "a = { prior = \"normal(0, 1)\" }\nb = { prior = \"normal(0, 1)\" }", "a", 0.70711)]
    [InlineData("a^2 + b^2", "a = { fit = [-2, 2] }\nb = { fit = [-2, 2] }", "a", 0.70711)]
    [InlineData("a^2", "a = { fit = [-2, 2] }", "a", 1)]
    public void Thin_ridges_rings_and_twin_peaks_are_explored_whole(string formula, string priors, string measured, double sd)
    {
        var results = Sample($"param a = 1\nparam b = 1\noutput y = {formula}", priors, "y\n1\n", sigma: 0.02);
        AssertClose(sd, results.Number($"select stddev({measured}) from draws"), 0.04);
        Assert.Equal(["ok"], results.Texts("select status from fits"));
    }

    [Fact]
    public void Start_on_a_bound_and_a_region_of_no_likelihood_do_no_harm()
    {
        // The model is undefined below 1, and flat above it, so the posterior is uniform on [1, 3].
        var results = Sample("param a = 1\noutput y = 0 * sqrt(a - 1)", "a = { fit = [0, 3], start = 3 }", "y\n0.5\n", sigma: 1);
        Assert.InRange(results.Number("select min(a) from draws"), 1, 1.01);
        Assert.Equal(2, results.Number("select avg(a) from draws"), 0.03);
        AssertClose(2 / Math.Sqrt(12), results.Number("select stddev(a) from draws"), 0.03);
    }

    [Fact]
    public void Posterior_that_piles_against_a_bound_matches_quadrature()
    {
        double[] xs = [1, 2, 3, 4],
            ys = [1.1, 0.7, 0.9, 0.5];
        var results = Sample(
            "param x = 0\nparam a = 1\nparam b = 1\noutput y = a - b * x",
            "x = { column = \"x\" }\na = { fit = [-20, 20] }\nb = { fit = [0, 10] }",
            Csv.Of("x,y", xs.Zip(ys, (x, y) => new object[] { x, y })),
            sigma: 0.2
        );

        // The slope's likelihood is normal about 0.16 with variance 0.04 / 5, cut at 0.
        double Below(double slope) => MathNet.Numerics.Distributions.Normal.CDF(0.16, Math.Sqrt(0.008), slope);
        Assert.Equal((Below(0.02) - Below(0)) / (1 - Below(0)), results.Number("select avg((b < 0.02)::int) from draws"), 0.004);
    }

    [Fact]
    public void Short_chains_bring_a_plain_warning() =>
        Assert.Contains(
            "Do not trust the posterior",
            Sample("param m = 0\noutput y = m", "m = { fit = [0, 9] }", "y\n2\n", sigma: 1, draws: 20).Warnings
        );

    [Fact]
    public void Chain_resumed_from_pieces_cut_anywhere_gives_the_same_draws()
    {
        var start = new Component(
            1,
            [0, 0],
            [
                [1, 0],
                [0, 1],
            ]
        );
        Chain New() => new(new Banana(), [start], start.Widened(1, 3), new RandomStream(1, "chain", 0), 200, 3000);
        var whole = New();
        List<string> pieces = [];
        while (!whole.IsFinished)
        {
            whole.Step();
            pieces.Add(JsonSerializer.Serialize(whole.TakePiece()));
        }

        ChainPiece[] Restore(int count) => [.. pieces[..count].Select(piece => JsonSerializer.Deserialize<ChainPiece>(piece))];
        static double[] Counted(IEnumerable<ChainPiece> some) =>
            [.. some.Where(piece => piece.Phase == ChainPhase.Drawing).SelectMany(piece => piece.Draws[1])];
        double[] expected = Counted(Restore(pieces.Count));
        Assert.Equal(3000, expected.Length);
        for (int kept = 1; kept <= pieces.Count; kept++)
        {
            var resumed = New();
            Array.ForEach(Restore(kept), resumed.Resume);
            while (!resumed.IsFinished)
            {
                resumed.Step();
            }

            Assert.Equal(expected, Counted([.. Restore(kept), resumed.TakePiece()]));
        }
    }

    private Results Sample(string equations, string priors, string data, double sigma, int draws = 5000)
    {
        scratch.Write("d.csv", data);
        return scratch.Run(
            With(
                equations,
                $"method = \"bayes\"\ndraws = {draws}\n[data]\nfile = \"d.csv\"\n[observe]\ny = {{ column = \"y\", sigma = {sigma} }}\n"
                    + $"[parameters]\n{priors}",
                "fit"
            )
        );
    }

    private sealed class Banana : IDensity
    {
        public void Evaluate(Batch batch)
        {
            for (int i = 0; i < batch.Count; i++)
            {
                (double x, double y) = (batch.Points[0][i], batch.Points[1][i]);
                batch.LogTargets[i] = (-0.5 * x * x) - (8 * (y - (x * x)) * (y - (x * x)));
            }
        }
    }
}
