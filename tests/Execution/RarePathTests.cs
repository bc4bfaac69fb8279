using System.Text;

namespace Salmon.Tests.Execution;

/// <summary>Commands and mishaps that a usual run never meets.</summary>
public sealed class RarePathTests : IDisposable
{
    private static readonly string Small = Jobs.With("param a = 2\noutput y = a");

    private readonly Scratch scratch = new();

    public RarePathTests() => scratch.Write("job.toml", Small);

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("new", 0, "ricker-random ")]
    [InlineData("models", 0, "pink-3 ")]
    [InlineData("show @done --format json", 0, "\"format_version\"")]
    [InlineData("report @done", 0, "report.html")]
    [InlineData("merge @done", 0, "nothing to merge")]
    [InlineData("submit @job.toml --out @done --shards 2 --dry-run", 0, "nothing was submitted")]
    [InlineData("new ricker-randon", 2, "Did you mean")]
    [InlineData("check @done/run.log", 2, "line 1")]
    [InlineData("show @done --format csv", 2, "needs a table")]
    [InlineData("show @done runs --format xml", 2, "no format")]
    [InlineData("run @job.toml --out ", 2, "name is empty")]
    [InlineData("run ", 2, "name is empty")]
    [InlineData("run @done", 2, "no job files")]
    [InlineData("run @job.toml @done/JOB.toml", 2, "same folder")]
    [InlineData("run @job.toml --out @job.toml", 2, "not a folder")]
    [InlineData("run @job.toml --out @done --set seed=2026-01-01", 2, "must be a number")]
    [InlineData("submit @job.toml --shards 2 --at-once 0", 2, "1 or more")]
    public void Command_answers_as_it_should(string line, int status, string words)
    {
        Run("done");
        var ran = Scratch.Salmon([.. line.Split(' ').Select(word => word.StartsWith('@') ? scratch[word[1..]] : word)]);
        Assert.Equal(status, ran.Status);
        Assert.Contains(words, ran.Out + ran.Error);
    }

    [Theory]
    [InlineData("summary.parquet", "cannot be read")]
    [InlineData("manifest.json", "no readable manifest.json")]
    public void Damaged_results_are_named(string file, string words)
    {
        Run("done");
        scratch.Write($"done/{file}", "{ damaged");
        Assert.Contains(words, Scratch.Salmon("show", scratch["done"], "summary").Error);
    }

    [Fact]
    public void Missing_table_is_named()
    {
        Run("done");
        File.Delete(scratch["done/summary.parquet"]);
        Assert.Contains("0 of its 1 rows", Scratch.Salmon("show", scratch["done"], "summary").Error);
    }

    [Fact]
    public void Report_of_another_program_is_never_overwritten()
    {
        scratch.Write("out/report.html", "mine");
        Assert.Contains("will not overwrite", Run("out", "--fresh").Error);
        Assert.Equal("mine", File.ReadAllText(scratch["out/report.html"]));
    }

    [Fact]
    public void Plan_that_a_crash_left_empty_is_made_again()
    {
        Run("out", "--shard", "0/1");
        scratch.Write("out/.work/publication.json", "");
        Assert.Equal(0, Scratch.Salmon("merge", scratch["out"]).Status);
        Assert.Equal(2, new Results(scratch["out"]).Number("select y from runs"));
    }

    [Fact]
    public void Checkpoint_that_cannot_be_saved_stops_a_long_run_at_once()
    {
        scratch.Write("job.toml", LongJobs.Ricker.Replace("300_000", "100_000_000_000"));
        scratch.Write("out/.work/whole", "a file in the way of the folder");
        Assert.Equal(1, Run("out", "--threads", "1").Status);
        Assert.Contains("not run in shards", Scratch.Salmon("merge", scratch["out"]).Error);
    }

    [Fact]
    public void Projection_is_not_run_when_its_fit_is_refused()
    {
        scratch.Write("night/fit.toml", "study = ");
        scratch.Write("night/next.toml", "draws = \"results/fit\"\n" + Small);
        var ran = Scratch.Salmon("run", scratch["night"], "--out", scratch["all"]);
        Assert.Equal(2, ran.Status);
        Assert.Contains("not run: it needs the draws of fit", ran.Out);
    }

    [Fact]
    public void Job_in_UTF_16_with_no_mark_is_refused()
    {
        File.WriteAllBytes(scratch["job.toml"], Encoding.Unicode.GetBytes(Small));
        Assert.Contains("Save the file as UTF-8", Run("out").Error);
    }

    [Fact]
    public void Job_past_the_size_limit_is_refused() =>
        Assert.Contains("larger than the limit", scratch.Refusal(new string('#', 1_000_001)));

    [Theory]
    [InlineData(@"jobs\a.toml", "each backslash")]
    [InlineData("C:/jobs/a.toml", "only on Windows")]
    public void Windows_path_on_another_system_gets_advice(string path, string words)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "There these are ordinary paths.");
        Assert.Contains(words, Scratch.Salmon("run", path).Error);
    }

    private Ran Run(string folder, params string[] options) =>
        Scratch.Salmon(["run", scratch["job.toml"], "--out", scratch[folder], .. options]);
}
