using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Studies;
using Salmon.Runner.Tables;

namespace Salmon.Tests.Execution;

public sealed class FaultTests : IDisposable
{
    private const int InputOutputError = 5,
        ReadOnlyDisk = 30;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Crash_at_87_percent_reports_its_own_cause_and_costs_only_the_rest()
    {
        Assert.Equal("chunk 87", Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 87 })).Message);
        var again = new Squares();
        Run(again);
        Assert.InRange(again.Computed, 13, 20);
        AssertWhole();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Damaged_checkpoint_is_noticed_and_computed_again(bool isTruncated)
    {
        Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 87 }));
        var largest = new DirectoryInfo(scratch["out/.work/whole"]).GetFiles("*.checkpoint").MaxBy(file => file.Length);
        byte[] bytes = File.ReadAllBytes(largest.FullName);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(largest.FullName, isTruncated ? bytes[..20] : bytes);
        Assert.Contains(Run(new Squares()), warning => warning.Contains("is damaged"));
        AssertWhole();
    }

    [Fact]
    public void Passing_faults_are_tried_again()
    {
        Run(new Squares { Faults = new([InputOutputError, InputOutputError, InputOutputError]) });
        AssertWhole();
    }

    [Fact]
    public void Lasting_fault_is_not_tried_again_and_loses_no_work()
    {
        Assert.Throws<IOException>(() => Run(new Squares { Faults = new([ReadOnlyDisk]) }));
        Assert.False(File.Exists(scratch["out/squares.parquet"]));
        var again = new Squares();
        Run(again);
        Assert.Equal(0, again.Computed);
        AssertWhole();
    }

    [Fact]
    public void Full_disk_stops_the_run_says_so_and_leaves_it_resumable()
    {
        Assert.SkipUnless(File.Exists("/dev/full"), "Only Linux has a device that is always full.");
        string job = scratch.Write("job.toml", "keep_paths = \"all\"\n" + LongJobs.Ricker.Replace("300_000", "40_000"));
        Directory.CreateDirectory(scratch["out/.work/whole/paths"]);
        File.CreateSymbolicLink(scratch["out/.work/whole/paths/1-0.parquet.salmon-tmp"], "/dev/full");
        var full = Scratch.Salmon("run", job, "--out", scratch["out"], "--threads", "1");
        Assert.Equal((1, true), (full.Status, full.Error.Contains("the disk is full")));
        Assert.False(Path.Exists(scratch["out/paths"]));

        Assert.Contains("Resuming", Scratch.Salmon("run", job, "--out", scratch["out"]).Error);
        scratch.Run(File.ReadAllText(job)).AssertSameAs(new Results(scratch["out"]));
    }

    [Fact]
    public void With_fresh_the_old_results_stay_until_the_new_ones_are_whole()
    {
        Run(new Squares());
        Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 50 }, isFresh: true));
        AssertWhole();
    }

    private void AssertWhole() =>
        Assert.Equal(
            Enumerable.Range(0, 100).Select(i => (double)i * i),
            new Results(scratch["out"]).Numbers("select square from squares")
        );

    private List<string> Run(Squares study, bool isFresh = false)
    {
        var display = new Listener();
        new StudyRun(Job.Load(scratch.Write("job.toml", "study = \"squares\"")), study, scratch["out"], new RunOptions(1, isFresh)).Run(
            display,
            CancellationToken.None
        );
        return display.Warnings;
    }

    private sealed class Squares : IStudy
    {
        public int FailsAt { get; init; } = -1;

        /// <summary>The error numbers that writing the table meets, one for each try.</summary>
        public Queue<int> Faults { get; init; } = [];

        public int Computed { get; private set; }

        public StudyPreview Preview() => new([], 0, 0);

        public StudyResult Run(IStageRunner runner)
        {
            double[] squares = runner.Collect("squaring", 100, chunk =>
            {
                Computed++;
                return chunk.Index == FailsAt ? throw new InvalidOperationException($"chunk {FailsAt}") : (double)chunk.Index * chunk.Index;
            });
            var batches = squares
                .Chunk(60)
                .Select(
                    (some, i) =>
                        i == 1 && Faults.TryDequeue(out int number)
                            ? throw new IOException("fault", number)
                            : new Table([Column.Number("square", some)])
                );
            return new StudyResult([new ResultTable("squares", batches)], new Digest("", [], []));
        }
    }

    private sealed class Listener : IRunDisplay
    {
        public List<string> Warnings { get; } = [];

        public void Tell(string message) { }

        public void Warn(string message) => Warnings.Add(message);

        public void Show(Progress progress) { }
    }
}
