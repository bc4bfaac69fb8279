using Salmon.Estimation.Posterior.Hamiltonian;
using Salmon.Models.Input;
using RandomStream = Salmon.Models.Randomness.RandomStream;

namespace Salmon.Tests.Latent;

public sealed class StartTests : IDisposable
{
    private const string Priors = """
        time 1 to 6
        param a ~ uniform(-4, 4)
        param b ~ uniform(0, 0.1)
        param sigma ~ uniform(0.001, 20)
        param catch = 0
        """;

    private const string Direct = "random log_run ~ normal(lag(log(S) + a - b * S, 1, 9), sigma)\nlet run = exp(log_run)";
    private const string AsShock = "random w ~ normal(0, sigma)\nlet run = lag(S * exp(a - b * S), 1, 8000) * exp(w)";
    private const string Walk = "time 1 to 6\nparam catch = 0\nparam m ~ normal(0, 1)\n";
    private const string Tables = "time = \"year\"\n[observe]\ncount = \"count\"\n[parameters]\ncatch = { column = \"catch\" }\n";

    private static readonly double[] Runs = [8000, 6000, 45_000, 7000, 9000, 5500];

    private readonly Scratch scratch = new();

    public StartTests() =>
        scratch.Write(
            "data.csv",
            "year,catch,count,hint\n1,3000,5000,1\n2,1000,5000,\n3,41000,4000,3\n4,1000,6000,4\n5,2000,7000,5\n6,3000,2500,-6\n"
        );

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Direct, "run - catch")]
    [InlineData(Direct, "max(1, run - catch)")]
    [InlineData(AsShock, "run - catch")]
    [InlineData(AsShock, "max(1, run - catch)")]
    public void Run_starts_at_its_count_plus_its_catch(string run, string spawners)
    {
        var posterior = Lay($"{Priors}\n{run}\noutput S = {spawners}\nrandom count ~ lognormal(log(S), 0.15)");
        double[]?[] points = [posterior.StartingPoints().Plain(), posterior.StartingPoints().Scattered(new RandomStream(1, "start"), 10)];
        Assert.All(points, point =>
            Assert.All(Runs.Zip(point!).Skip(1), year => Assert.Equal(Math.Log(year.First), year.Second, 0.03))
        );
    }

    [Theory]
    [InlineData("2", new double[] { 2, 2, 2, 2, 2, 2 })]
    [InlineData("\"2 * hint\"", new double[] { 2, 0, 6, 8, 10, -12 })]
    public void Hidden_value_begins_at_its_start_unless_that_is_blank(string start, double[] expected)
    {
        var posterior = Lay($"{Walk}random x ~ normal(m, 9)\nrandom count ~ normal(x, 1e4)", $"x = {{ start = {start} }}");
        Assert.Equal(expected, posterior.StartingPoints().Plain()![..6]);
    }

    [Fact]
    public void Start_of_a_shock_is_that_of_the_shock_and_not_of_the_sum_that_is_sampled()
    {
        const string Equations = Walk + "random w ~ normal(0, 1)\noutput x = lag(x, 1, m) + 3 * w\nrandom count ~ normal(x, 1e4)";
        Assert.Equal([3, 6, 9, 12, 15, 18], Lay(Equations, "w = { start = 1 }").StartingPoints().Plain()![..6]);
    }

    [Fact]
    public void Elements_of_an_array_can_start_apart()
    {
        const string Equations =
            Walk + "dim k = 1 to 3\nrandom x[k] ~ normal(m, 9)\nrandom count ~ normal(sum(x[k]^2 over k), 1e4)";
        var posterior = Lay(Equations, "\"x[3]\" = { start = 7 }\nx = { start = [5, \"hint\", 0] }");
        Assert.Equal([5, 1, 7], posterior.StartingPoints().Plain()![..3]);
    }

    [Fact]
    public void Parameter_with_a_prior_scatters_about_the_start_of_the_job_but_keeps_that_of_its_chain()
    {
        var posterior = Lay($"{Walk}random count ~ normal(m, 1e4)", "m = { prior = \"normal(0, 1)\", start = 5 }");
        var random = new RandomStream(1, "start");
        Assert.InRange(posterior.StartingPoints().Scattered(random, 1)[0], 4, 6);
        Assert.Equal([-2], posterior.StartingPoints(new Dictionary<string, double> { ["m"] = -2 }).Scattered(random, 40));
    }

    [Theory]
    [InlineData("x = { start = -1 }", "laid.toml", "cannot start at -1")]
    [InlineData("x = { start = \"hint\" }", "data.csv, line 7", "cannot start at -6")]
    [InlineData("x = { start = \"hnit\" }", "laid.toml", "hnit")]
    [InlineData("x = { start = true }", "laid.toml", "cannot be true")]
    [InlineData("x = { start = 1, fit = [0, 2] }", "laid.toml", "fit")]
    [InlineData("x = 1", "laid.toml", "no parameter")]
    public void Bad_start_is_refused_with_its_place(string line, string place, string problem)
    {
        var error = Assert.Throws<InputException>(() => Lay($"{Walk}random x ~ lognormal(m, 1)\nrandom count ~ normal(x, 1e4)", line));
        Assert.Contains(place, error.Message);
        Assert.Contains(problem, error.Message);
    }

    private JointPosterior Lay(string equations, string starts = "")
    {
        var job = Networks.Lay(scratch, Networks.Bayes(equations, Tables + starts));
        return new JointPosterior(job.Network, job.Starts, job.Library);
    }
}
