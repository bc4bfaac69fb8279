namespace Salmon.Tests.Cli;

public sealed class ExitStatusTests : IDisposable
{
    // The second river has no observation.
    private static readonly string FailingFit = Jobs.With(
        "param a = 1\nparam x = 1\noutput y = a * x",
        """
        [data]
        file = "d.csv"
        by = ["river"]
        [parameters]
        a = { start = 1 }
        x = { column = "x" }
        [observe]
        y = { column = "y", error = "normal" }
        """,
        "fit"
    );

    private readonly Scratch scratch = new();

    public ExitStatusTests() => scratch.Write("d.csv", "river,x,y\na,1,2.1\na,2,3.8\na,3,6.3\na,4,7.9\nb,5,\n");

    [Theory]
    [InlineData(1)]
    [InlineData(20_000)]
    [InlineData(200_000)]
    public void Cell_in_which_every_run_failed_gives_3(int runs)
    {
        var ran = scratch.Run(Roots("[2, -2, 3, -3]", runs)).Ran;
        Assert.Equal(3, ran.Status);
        Assert.Contains("every run failed in 2 of 4 cells", ran.Error);
    }

    [Fact]
    public void Cells_that_keep_some_runs_give_0() => Assert.Equal(0, scratch.Run(Roots("[2, -0.99]", 20_000)).Ran.Status);

    [Fact]
    public void Fit_that_is_not_ok_gives_3_each_time_that_it_is_asked_for()
    {
        var fit = scratch.Run(FailingFit, "--quiet");
        Assert.Equal(["a"], fit.Texts("select river from fits where status = 'ok'"));
        Assert.Equal(3, fit.Ran.Status);
        var again = Scratch.Salmon("run", scratch["job.toml"], "--out", fit.Folder);
        Assert.Equal(3, again.Status);
        Assert.Contains("already finished", again.Error);
        Assert.Contains("Do not trust it: the fit is not ok", Scratch.Salmon("status", fit.Folder).Out);
    }

    [Fact]
    public void Merge_gives_3_but_no_shard_does_nor_anything_that_Slurm_runs()
    {
        string job = scratch.Write("job.toml", Roots("[2, -2]", 1000));
        int Shard(string shard) => Scratch.Salmon("run", job, "--out", scratch["out"], "--shard", shard).Status;
        string scripts = Scratch.Salmon("submit", job, "--out", scratch["out"], "--shards", "2", "--dry-run").Out;
        Assert.Matches("merge '.*' --as-submitted", scripts);
        Assert.Equal((0, 0), (Shard("0/2"), Shard("1/2")));
        Assert.Equal(3, Scratch.Salmon("merge", scratch["out"]).Status);
        Assert.Equal(3, Scratch.Salmon("merge", scratch["out"]).Status);
        Assert.Equal(0, Shard("1/2"));
        var submitted = Scratch.Salmon("merge", scratch["out"], "--as-submitted");
        Assert.Equal(0, submitted.Status);
        Assert.Contains("Do not trust", submitted.Error);
    }

    [Fact]
    public void Queue_goes_on_and_its_table_says_which_answers_cannot_be_trusted()
    {
        string[] jobs = [scratch.Write("fit.toml", FailingFit), scratch.Write("good.toml", Roots("[2]", 10))];
        var ran = Scratch.Salmon(["run", .. jobs, "--out", scratch["out"], "--quiet"]);
        Assert.Equal(3, ran.Status);
        Assert.Matches(@"fit +DO NOT TRUST: the fit is not ok in 1 of 2 groups; finished.*\ngood .*good +finished", ran.Out);
        Assert.Equal(2, Scratch.Salmon(["run", .. jobs, scratch.Write("bad.toml", ""), "--out", scratch["out"]]).Status);
    }

    public void Dispose() => scratch.Dispose();

    private static string Roots(string shifts, int runs) =>
        Jobs.With(
            "param shift = 0\nparam u ~ uniform(0, 1)\noutput y = sqrt(shift + u)",
            $"runs = {runs}\n[parameters]\nshift = {{ values = {shifts} }}"
        );
}
