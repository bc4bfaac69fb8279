using Salmon.Estimation.Checks;
using Salmon.Runner.Studies.Fit;
using static Salmon.Tests.Support.Jobs;

namespace Salmon.Tests.Fitting;

public sealed class SelfTestTests : IDisposable
{
    private const string Line = "param x = 0\nparam a = 0\nparam b = 1\noutput y = a + b * x";
    private const string Rest =
        "[observe]\ny = \"y\"\n[parameters]\nx = { column = \"x\" }\na = { fit = [-99, 99] }\nb = { fit = [-99, 99] }";

    // The gap leaves x = 0, 1, 2, 3 and 4, whose sum of squares about their mean is 10.
    private const string Data = "g,x,y\nA,0,11.2\nA,1,12.7\nA,2,15.4\nA,3,16.6\nA,4,19.3\nA,40,\nB,1,\n";

    private readonly Scratch scratch = new();

    public SelfTestTests() => scratch.Write("d.csv", Data);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Straight_line_has_the_bias_error_and_coverage_of_theory()
    {
        var results = scratch.Run(Job("self_test = 1000\nstarts = 1"));
        double Of(string column, string name) => results.Number($"select {column} from self_test where parameter = '{name}'");
        double sigma = results.Number("select estimate from estimates where parameter = 'sigma_y' and g = 'A'");
        Assert.Equal(2.01, Of("truth", "b"), 1e-8);
        AssertClose(sigma / Math.Sqrt(10), Of("rmse", "b"), 0.07);
        Assert.Equal(0, Of("bias", "b"), 3 * sigma / Math.Sqrt(10 * 1000));

        // On 3 degrees of freedom, the mean of s is σ·√(8 / 3π).
        AssertClose(sigma * Math.Sqrt(8 / (3 * Math.PI)), Of("mean", "sigma_y"), 0.04);
        Assert.All(results.Numbers("select coverage95 from self_test"), share => Assert.InRange(share, 0.925, 0.975));
        Assert.Equal([1000, 1000, 1000], results.Numbers("select count from self_test"));
        Assert.Contains("1,000 of 1,000 simulated data sets could be refitted", results.Ran.Out);
        Assert.Contains("no self-test for \"B\"", results.Warnings);
        Assert.Equal(2, Directory.GetFiles(Path.Combine(results.Folder, "figures"), "self-test*.svg").Length);
    }

    [Fact]
    public void Firm_prior_shows_as_bias_and_poor_coverage()
    {
        // The prior and the datum are equally precise, so the truth is 5, and a refit's estimate is half of a normal(5, 1).
        scratch.Write("d.csv", "y\n10\n");
        var results = scratch.Run(
            With(
                "param m = 0\noutput y = m",
                "method = \"bayes\"\nself_test = 40\nchains = 2\n[data]\nfile = \"d.csv\"\n[observe]\ny = { column = \"y\", sigma = 1 }\n"
                    + "[parameters]\nm = { prior = \"normal(0, 1)\" }",
                "fit"
            )
        );
        Assert.Equal(-2.5, results.Number("select bias from self_test where parameter = 'm'"), 0.3);
        Assert.Contains("held the truth too seldom for m", results.Warnings);
        Assert.Contains("too low", results.Warnings);
    }

    [Fact]
    public void Shards_and_threads_give_the_same_table()
    {
        string job = scratch.Write("sharded.toml", Job("self_test = 30\nstarts = 2\nbootstrap = 20"));
        foreach (string shard in new[] { "0/2", "1/2" })
        {
            Assert.Equal(0, Scratch.Salmon("run", job, "--out", scratch["shards"], "--shard", shard).Status);
        }

        Assert.Equal(3, Scratch.Salmon("merge", scratch["shards"]).Status);
        Assert.Equal(3, Scratch.Salmon("run", job, "--out", scratch["whole"], "--threads", "1").Status);
        new Results(scratch["whole"]).AssertSameAs(new Results(scratch["shards"]));
        Assert.Equal(90, new Results(scratch["shards"]).Number("select sum(count) from self_test"));
    }

    [Fact]
    public void Refits_that_fail_are_counted()
    {
        double[] truths = [10];
        SelfTestRefit[] refits =
        [
            new([11], [true]),
            new([13], [false]),
            new([double.PositiveInfinity], [null]),
            SelfTestRefit.Failed("did not converge"),
            SelfTestRefit.Failed("did not converge"),
        ];
        var tally = refits.Select(refit => SelfTestTally.Of(0, truths, refit)).Aggregate((sum, next) => sum.Plus(next));
        var results = new SelfTestResults(new SelfTest(refits.Length, [new SelfTestGroup("", ["k"], truths, i => refits[i])], [tally]));
        var table = results.Table([]).Batches.Single();
        string[] columns = ["mean", "bias", "rmse", "coverage95", "count", "failed", "bias_se"];
        Assert.Equal([12, 2, Math.Sqrt(5), 0.5, 2, 3, 1], columns.Select(name => table[name].Numbers[0]));
        Assert.Contains(results.Warnings(), warning => warning.Contains("2 of 5 refits failed (2: did not converge)"));
        Assert.Contains(results.Warnings(), warning => warning.Contains("did not determine k (1)"));
    }

    private static string Job(string top) => With(Line, $"{top}\n[data]\nfile = \"d.csv\"\nby = [\"g\"]\n{Rest}", "fit");
}
