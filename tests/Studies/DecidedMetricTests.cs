namespace Salmon.Tests.Studies;

public sealed class DecidedMetricTests : IDisposable
{
    // The stock is gone from time 2 if u < 0.5, and the run overflows at time 4 if u < 0.25 or u > 0.875.
    private const string Model = """
        time 0 to 6
        param u ~ uniform(0, 1)
        state N = 10
        state other = 1
        next N = max(0, N - if(u < 0.5, 6, 0))
        next other = other * if(u < 0.25 or u > 0.875, 1e100, 1)
        """;

    private const int Runs = 1024;

    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("max = \"N < 1\"", 896, 512)]
    [InlineData("min = \"N >= 1\"", 896, 384)]
    [InlineData("min = \"N\"", 896, 3840)]
    [InlineData("mean = \"N < 1\", from = 2, to = 3", 1024, 512)]
    [InlineData("max = \"N\"", 640, 6400)]
    [InlineData("last = \"N < 1\"", 640, 256)]
    public void Failed_run_counts_only_if_its_metric_was_already_decided(string metric, double count, double sum)
    {
        var results = Run(metric);
        Assert.Equal(count, results.Number("select count from metrics"));
        Jobs.AssertClose(sum / count, results.Number("select mean from metrics"), 1e-12);
    }

    [Fact]
    public void Undecided_runs_give_a_risk_its_bounds() => Assert.Matches(
            "leaves out 128 runs that failed before it was decided.* from 0.5 to 0.625",
            Run("max = \"N < 1\"").Warnings
        );

    public void Dispose() => scratch.Dispose();

    // A Latin hypercube puts exactly an eighth of the runs in each eighth of the range.
    private Results Run(string metric) =>
        scratch.Run(Jobs.With(Model, $"runs = {Runs}\ndesign = \"lhs\"\n[metrics]\nm = {{ {metric} }}"));
}
