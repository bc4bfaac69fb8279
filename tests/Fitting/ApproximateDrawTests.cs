using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.Statistics;
using Salmon.Estimation.Fitting;
using static Salmon.Tests.Laplace.SmallModels;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

/// <summary>The draws of a fit by maximum likelihood, against exact distributions and quadrature.</summary>
public sealed class ApproximateDrawTests : IDisposable
{
    private static readonly double[] Zigzag = [1.6, 0.3, 1.4, 0.7, 1.9, 0.2, 1.2, 0.5, 1.7, 0.6, 1.3, 0.4];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(0, RandomWalk)]
    [InlineData(0.25, RandomWalk)]
    [InlineData(
        0,
        "param a0 = 1\nparam sigma = 0.5\nparam sigma_a = 0.1 in [0, inf]\nrandom w ~ normal(0, 1)\n"
            + "state before = a0\noutput a = before + sigma_a * w\nnext before = a\nrandom y ~ normal(a, sigma)"
    )]
    public void A_poorly_known_spread_follows_its_likelihood(double trend, string equations)
    {
        double[] data = [.. Zigzag.Select((value, year) => value + (trend * year))];
        var grid = (
            from step in Enumerable.Range(0, 150).Select(i => 0.01 + (0.02 * i))
            let weight = Enumerable.Range(0, 100).Sum(i => WalkLikelihood(data, step, 0.01 + (0.02 * i)))
            select (Step: step, Weight: weight)
        ).ToList();
        double[] steps = DrawsOf(Fit(equations, data), "sigma_a");
        foreach (double level in new[] { 0.1, 0.5, 0.9 })
        {
            double limit = steps.Quantile(level);
            Assert.Equal(level, grid.Where(node => node.Step < limit).Sum(node => node.Weight) / grid.Sum(node => node.Weight), 0.08);
        }
    }

    // Given the parameters, one hidden value for each observation has a known normal distribution.
    [Fact]
    public void Hidden_values_are_drawn_to_match_the_spread()
    {
        var fit = Fit("param mu = 0\nparam tau = 1\nrandom u ~ normal(mu, tau)\nrandom y ~ normal(u, 1)", Zigzag);
        double[] means = DrawsOf(fit, "mu");
        double[] shares = Array.ConvertAll(DrawsOf(fit, "tau"), tau => tau * tau / (1 + (tau * tau)));
        var hidden = fit.Draws([fit.Layout.Quantities.Length]).SelectMany(batch => batch.Columns[0]);
        double[] scores = [.. hidden.Select((u, i) => (u - means[i] - (shares[i] * (Zigzag[0] - means[i]))) / Math.Sqrt(shares[i]))];
        Assert.Equal(0, fit.Estimate("tau").Value);
        Assert.Equal(0, scores.Mean(), 0.08);
        Assert.Equal(1, scores.StandardDeviation(), 0.06);
    }

    [Fact]
    public void A_small_normal_sample_has_Students_t_and_a_chi_square()
    {
        double[] data = Zigzag[..5];
        var fit = Fit("param mu = 0\nparam sigma = 1\nrandom y ~ normal(mu, sigma)", data);
        double sd = data.StandardDeviation();
        AssertUniform(DrawsOf(fit, "mu").Select(mu => StudentT.CDF(data.Mean(), sd / Math.Sqrt(5), 4, mu)));
        AssertUniform(DrawsOf(fit, "sigma").Select(sigma => ChiSquared.CDF(4, 4 * sd * sd / (sigma * sigma))));
    }

    [Fact]
    public void A_lopsided_unknown_and_each_scale_of_a_regression_have_their_own_doubt()
    {
        scratch.Write(
            "d.csv",
            $"y,z\n{string.Join('\n', Zigzag.Select((value, row) => $"{Math.Exp(3 * value)},{(row < 4 ? value : "")}"))}"
        );
        const string Data =
            "[data]\nfile = \"d.csv\"\n[parameters]\nm = { fit = [0, inf] }\n[observe]\ny = { column = \"y\", error = \"lognormal\" }\n";
        const string Model = "param m = 1\noutput y = m\noutput z = 1";
        double error = 3 * Zigzag.StandardDeviation() / Math.Sqrt(12);
        double[] medians = scratch.Run(With(Model, Data, "fit")).Numbers("select m from draws");
        AssertUniform(medians.Select(m => StudentT.CDF(3 * Zigzag.Mean(), error, 11, Math.Log(m))));

        // The four rows of z have their share of the 15 degrees of freedom.
        double squares = Zigzag[..4].Sum(z => (z - 1) * (z - 1));
        double[] sigmas = scratch.Run(With(Model, Data + "z = \"z\"", "fit"), "--fresh").Numbers("select sigma_z from draws");
        AssertUniform(sigmas.Select(sigma => ChiSquared.CDF(3.75, squares / (sigma * sigma))));
    }

    [Fact]
    public void Draws_with_hidden_values_keep_to_the_constraints()
    {
        scratch.Write("d.csv", $"year,y\n{string.Join('\n', Zigzag.Select((value, year) => $"{year},{value + (0.25 * year)}"))}");
        const string Job =
            "time = \"data\"\nconstraints = [\"sigma_a + a0 < 1.7\"]\n[data]\nfile = \"d.csv\"\ntime = \"year\"\n"
            + "[observe]\ny = \"y\"\n[parameters]\na0 = { start = 1 }\nsigma = { start = 0.5 }\nsigma_a = { start = 0.1 }";
        double[] sums = scratch.Run(With($"time 0 to 1\n{RandomWalk}", Job, "fit")).Numbers("select sigma_a + a0 from draws");
        Assert.InRange(sums.Max(), 1.65, 1.7);
        Assert.Equal(sums.Length, sums.Distinct().Count());
    }

    private static double[] DrawsOf(FittedGroup fit, string name) =>
        [.. fit.Draws([Array.IndexOf(fit.Layout.Quantities, name)]).SelectMany(batch => batch.Columns[0])];

    // Kolmogorov's bound for 2,000 draws, at one in a thousand.
    private static void AssertUniform(IEnumerable<double> levels) =>
        Assert.InRange(levels.Order().Select((level, i) => Math.Abs(level - (i / 2000.0))).Max(), 0, 0.044);

    // Of a random walk seen with noise, with its start integrated out.
    private static double WalkLikelihood(double[] data, double step, double noise)
    {
        double Covariance(int i, int j) => (step * step * (Math.Min(i, j) + 1)) + (i == j ? noise * noise : 0);
        var factor = DenseMatrix.Create(data.Length, data.Length, Covariance).Cholesky();
        var weights = factor.Solve(DenseVector.Create(data.Length, 1));
        var residuals = DenseVector.OfArray(data) - (weights * DenseVector.OfArray(data) / weights.Sum());
        return Math.Exp(-0.5 * ((residuals * factor.Solve(residuals)) + factor.DeterminantLn + Math.Log(weights.Sum())));
    }
}
