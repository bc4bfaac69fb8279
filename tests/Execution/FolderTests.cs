namespace Salmon.Tests.Execution;

public sealed class FolderTests : IDisposable
{
    private const string Small = "study = \"simulate\"\nmodel = \"m.model\"\n";

    private readonly Scratch scratch = new();

    public FolderTests() => scratch.Write("m.model", "param a = 2\noutput y = a");

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Finished_study_says_so_and_is_left_alone()
    {
        Run(Small);
        var written = File.GetLastWriteTimeUtc(scratch["out/summary.parquet"]);
        Assert.Contains("already finished", Run("# Only a comment is new.\n" + Small).Error);
        Assert.Equal(written, File.GetLastWriteTimeUtc(scratch["out/summary.parquet"]));
    }

    [Fact]
    public void Changed_model_needs_fresh_which_removes_only_what_salmon_wrote()
    {
        Run(Small);
        scratch.Write("out/notes.txt", "mine");
        scratch.Write("m.model", "param a = 3\noutput y = a");
        var refused = Run(Small);
        Assert.Equal((2, true), (refused.Status, refused.Error.Contains("m.model changed")));
        Assert.Equal(0, Run(Small, "--fresh").Status);
        Assert.Equal(3, new Results(scratch["out"]).Number("select mean from summary"));
        Assert.Equal("mine", File.ReadAllText(scratch["out/notes.txt"]));
    }

    [Fact]
    public void Folder_of_other_files_is_never_overwritten()
    {
        scratch.Write("out/summary.parquet", "mine");
        Assert.Equal(2, Run(Small).Status);
        Assert.NotEqual(0, Run(Small, "--fresh").Status);
        Assert.Equal("mine", File.ReadAllText(scratch["out/summary.parquet"]));
    }

    [Fact]
    public void Work_of_another_version_is_not_resumed()
    {
        Run(Small, "--shard", "0/2");
        string record = File.ReadAllText(scratch["out/.work/study.json"]);
        scratch.Write(
            "out/.work/study.json",
            record.Replace("\"program_version\": \"", "\"program_version\": \"0.0.1-")
        );
        Assert.Contains("begun by salmon 0.0.1", Run(Small).Error);
    }

    [Fact]
    public void Queue_runs_a_fit_before_its_projection_and_goes_on_past_a_bad_job()
    {
        scratch.Write("night/d.csv", "y\n1\n2\n4\n");
        scratch.Write(
            "night/a.toml",
            "study = \"simulate\"\nmodel = \"../m.model\"\nruns = 50\ndraws = \"../results/c\""
        );
        scratch.Write("night/b.toml", "study = \"simulate\"\nmodel = \"rickr\"");
        scratch.Write(
            "night/c.toml",
            "study = \"fit\"\nmodel = \"../m.model\"\nbootstrap = 50\n"
                + "[data]\nfile = \"d.csv\"\n[observe]\ny = \"y\"\n[parameters]\na = { start = 1 }"
        );
        var ran = Scratch.Salmon("run", scratch["night"], "--out", scratch["all"]);
        Assert.Equal(2, ran.Status);
        Assert.Matches(@"(?s)\nb .*refused.*\nc .*finished.*\na .*finished", ran.Out);
        Assert.Equal(50, new Results(scratch["all/a"]).Number("select count from summary"));
        Assert.Contains("Finished", File.ReadAllText(scratch["all/c/run.log"]));
        Assert.Equal(2, Scratch.Salmon("status", scratch["all"]).Out.Split("finished at").Length - 1);
    }

    [Fact]
    public void Job_whose_lines_were_swapped_resumes_in_the_order_it_began_with()
    {
        const string Head = "study = \"simulate\"\nmodel = \"ricker\"\n";
        const string A = "A = { values = [1, 2, 3] }\n";
        const string B = "B = { values = [4, 5] }\n";
        const string Noise = "harvest = \"uniform(0, 0.5)\"\n";
        string first = $"{Head}runs = 200_000\nat = \"end\"\n[parameters]\n{A}{B}{Noise}";
        string swapped = $"{Head}at = \"end\"\nruns = 200_000\n[parameters]\n{Noise}{B}{A}";
        Run(first, "--shard", "0/2");
        Assert.Contains("Resuming", Run(swapped).Error);
        scratch.Run(first).AssertSameAs(new Results(scratch["out"]));
        Assert.Equal(first, (string)new Results(scratch["out"]).Manifest["job_text"]);
        Assert.Contains("already finished", Run(swapped).Error);
        Assert.Contains("settings differ in parameters.B.values", Run(swapped.Replace("[4, 5]", "[5, 4]")).Error);
    }

    [Fact]
    public void Fresh_queue_that_was_cut_short_goes_on_without_redoing_its_finished_jobs()
    {
        string[] names = ["a", "b", "c"];
        string[] queue =
        [
            "run",
            .. names.Select(name => scratch.Write($"{name}.toml", Small)),
            "--out",
            scratch["all"],
        ];
        int Starts(string name) =>
            File.ReadLines(scratch[$"all/{name}/run.log"]).Count(line => line.Contains("Started"));
        Scratch.Salmon(queue);

        // A file in the way of b's work folder makes it fail.
        scratch.Write("all/b/.work", "");
        Assert.Equal(1, Scratch.Salmon([.. queue, "--fresh"]).Status);
        File.Delete(scratch["all/b/.work"]);
        scratch.Write("c.toml", Small + "seed = 2");
        Assert.Equal(0, Scratch.Salmon([.. queue, "--fresh"]).Status);
        Assert.Equal([2, 2, 3], names.Select(Starts));

        Scratch.Salmon([.. queue, "--fresh"]);
        Assert.Equal([3, 3, 4], names.Select(Starts));
        Assert.Empty(Directory.GetFiles(scratch["all"]));
    }

    [Fact]
    public void Table_that_is_open_in_another_program_keeps_the_old_results_whole_until_it_is_closed()
    {
        Assert.SkipUnless(OperatingSystem.IsWindows(), "Only Windows keeps an open file from being replaced.");
        Run(Small);
        scratch.Write("m.model", "param a = 3\noutput y = a");
        using (File.OpenRead(scratch["out/summary.parquet"]))
        {
            Assert.Contains("open in another program", Run(Small, "--fresh").Error);
        }

        Assert.Equal(0, Scratch.Salmon("show", scratch["out"], "runs").Status);
        Assert.True(File.Exists(scratch["out/report.html"]));
        Assert.Equal(0, Run(Small, "--fresh").Status);
        Assert.Equal(3, new Results(scratch["out"]).Number("select mean from summary"));
    }

    private Ran Run(string job, params string[] options) =>
        Scratch.Salmon(["run", scratch.Write("job.toml", job), "--out", scratch["out"], .. options]);
}
