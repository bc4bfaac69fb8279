using Salmon.Estimation.Stages;
using Salmon.Runner.Execution;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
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

    [Fact]
    public void Saved_items_of_a_list_are_neither_written_nor_computed_again()
    {
        string[] Files() => Directory.GetFiles(scratch["out/.work/whole"], "*.checkpoint");
        Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 20 }));
        string[] first = Files();
        Assert.NotEmpty(first);

        Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 55 }));
        Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 87 }));
        Assert.Subset(Files().ToHashSet(), first.ToHashSet());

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

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Numbers_that_cannot_be_stored_stop_the_run_and_are_made_again(int threads)
    {
        void RunSum() => new StudyRun(SquaresJob(1), new StoredSum(), scratch["out"], new RunOptions(threads)).Run(new Listener(), default);

        // A file stands where the folder of stored numbers belongs.
        string obstacle = scratch.Write("out/.work/whole/numbers", "");
        Assert.ThrowsAny<IOException>(RunSum);
        Assert.False(File.Exists(scratch["out/manifest.json"]));

        File.Delete(obstacle);
        RunSum();
        Assert.Equal(19 * 20 / 2, new Results(scratch["out"]).Number("select total from stored"));
        Assert.False(Directory.Exists(scratch["out/.work"]));
    }

    [Fact]
    public void Forecast_that_fails_after_its_last_stage_resumes_to_the_same_tables_and_words()
    {
        string job = LongJobs.Write(scratch, "forecast");
        string obstacle = scratch.Write("out/.work/whole/staged", "");
        Assert.Equal(1, Scratch.Salmon("run", job, "--out", scratch["out"]).Status);
        File.Delete(obstacle);
        Assert.Contains("Resuming", Scratch.Salmon("run", job, "--out", scratch["out"]).Error);

        Assert.Equal(0, Scratch.Salmon("run", job, "--out", scratch["straight"]).Status);
        var (resumed, straight) = (new Results(scratch["out"]), new Results(scratch["straight"]));
        straight.AssertSameAs(resumed);
        foreach (string part in new[] { "digest", "warnings", "counts", "details", "tables" })
        {
            Assert.Equal(straight.Manifest[part].ToJsonString(), resumed.Manifest[part].ToJsonString());
        }
    }

    [Fact]
    public void With_fresh_the_old_results_stay_until_the_new_ones_are_whole()
    {
        Run(new Squares());
        Assert.Throws<InvalidOperationException>(() => Run(new Squares { FailsAt = 50 }, isFresh: true));
        AssertWhole();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Part_that_is_lost_or_changed_before_publishing_leaves_the_old_results_and_is_written_again(bool isLost)
    {
        Run(new Squares { WritesParts = true });
        void Spoil()
        {
            string part = scratch["out/.work/whole/cubes/3-0.parquet"];
            byte[] zeros = new byte[new FileInfo(part).Length];
            File.Delete(part);
            if (!isLost)
            {
                File.WriteAllBytes(part, zeros);
            }
        }

        Assert.Throws<DamagedResultsException>(() => Run(new Squares { WritesParts = true, AtEnd = Spoil }, isFresh: true));
        AssertWholeWithParts();
        var again = new Squares { WritesParts = true };
        Run(again, isFresh: true);
        Assert.Equal(1, again.Computed);
        AssertWholeWithParts();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Without_locks_a_run_that_another_overtakes_leaves_its_results_alone(int otherSeed)
    {
        // The other process is stood in for by what it leaves: its results, and no work folder.
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Locks always work on Windows.");
        new StudyRun(SquaresJob(otherSeed), new Squares { WritesParts = true }, scratch["other"], new RunOptions(1)).Run(
            new Listener(),
            CancellationToken.None
        );
        void Overtake()
        {
            Directory.Move(scratch["out"], scratch["cleared"]);
            Directory.CreateDirectory(scratch["out"]);
            foreach (string entry in Directory.GetFileSystemEntries(scratch["other"]))
            {
                Directory.Move(entry, Path.Combine(scratch["out"], Path.GetFileName(entry)));
            }
        }

        var slow = new Squares { WritesParts = true, AtEnd = Overtake };
        if (otherSeed == 1)
        {
            Assert.Contains(Run(slow), warning => warning.Contains("finished this same study first"));
        }
        else
        {
            Assert.Contains("has taken over", Assert.Throws<IOException>(() => Run(slow)).Message);
        }

        AssertWholeWithParts();
        Assert.Equal(otherSeed, (int)new Results(scratch["out"]).Manifest["seed"]);
    }

    [Fact]
    public void Display_that_throws_does_not_end_the_study()
    {
        var display = new Listener();
        var study = new Squares { AtEnd = () => SpinWait.SpinUntil(() => display.Shown > 1, TimeSpan.FromMinutes(1)) };
        new StudyRun(SquaresJob(1), study, scratch["out"], new RunOptions(1)).Run(display, CancellationToken.None);
        Assert.True(display.Shown > 1);
        AssertWhole();
    }

    [Theory]
    [InlineData("Linux", 110, true, false)]
    [InlineData("Linux", 122, false, true)]
    [InlineData("Linux", 35, false, false)]
    [InlineData("macOS", 35, true, false)]
    [InlineData("macOS", 70, true, false)]
    [InlineData("macOS", 69, false, true)]
    [InlineData("macOS", 11, false, false)]
    [InlineData("Windows", unchecked((int)0x80070070), false, true)]
    public void Error_numbers_are_read_as_each_system_means_them(string system, int number, bool isPassing, bool isFull)
    {
        var errors = system switch
        {
            "Linux" => SystemErrors.Linux,
            "macOS" => SystemErrors.MacOS,
            _ => SystemErrors.Windows,
        };
        var error = new IOException("", number);
        Assert.Equal((isPassing, isFull), (errors.IsPassing(error), errors.IsFullDisk(error)));
    }

    [Fact]
    public void Access_denied_is_tried_again_only_on_Windows()
    {
        SystemErrors[] systems = [SystemErrors.Windows, SystemErrors.Linux, SystemErrors.MacOS];
        Assert.Equal([true, false, false], systems.Select(system => system.IsPassing(new UnauthorizedAccessException())));
    }

    private Job SquaresJob(int seed) => Job.Load(scratch.Write("job.toml", $"study = \"squares\"\nseed = {seed}"));

    private void AssertWholeWithParts()
    {
        AssertWhole();
        Assert.Equal([0, 1, 8, 27, 64], new Results(scratch["out"]).Numbers("select cube_ from cubes order by 1"));
    }

    private void AssertWhole() =>
        Assert.Equal(
            Enumerable.Range(0, 100).Select(i => (double)i * i),
            new Results(scratch["out"]).Numbers("select square from squares")
        );

    private List<string> Run(Squares study, bool isFresh = false)
    {
        var display = new Listener();
        new StudyRun(SquaresJob(1), study, scratch["out"], new RunOptions(1, isFresh)).Run(display, CancellationToken.None);
        return display.Warnings;
    }

    private sealed class Squares : IStudy
    {
        public int FailsAt { get; init; } = -1;

        /// <summary>The error numbers that writing the table meets, one for each try.</summary>
        public Queue<int> Faults { get; init; } = [];

        public bool WritesParts { get; init; }

        /// <summary>What happens between the last chunk and the writing of the tables.</summary>
        public Action AtEnd { get; init; } = () => { };

        public int Computed { get; private set; }

        public StudyPreview Preview() => new([], 0, 0);

        public StudyResult Run(IStageRunner runner)
        {
            double[] squares = runner.Collect("squaring", 100, chunk =>
            {
                Computed++;
                if (WritesParts && chunk.Index < 5)
                {
                    chunk.Tables().WritePart("cubes", Cubes(chunk.Index * chunk.Index * chunk.Index));
                }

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
            AtEnd();
            ResultTable[] parts = WritesParts ? [new ResultTable("cubes", [Cubes()])] : [];
            return new StudyResult([new ResultTable("squares", batches), .. parts], new Digest("", [], []));
        }

        private static Table Cubes(params double[] values) => new([Column.Number("cube_", values)]);
    }

    /// <summary>Stores the numbers from 0 to 19, and adds them up from the disk.</summary>
    private sealed class StoredSum : IStudy
    {
        public StudyPreview Preview() => new([], 0, 0);

        public StudyResult Run(IStageRunner runner)
        {
            var receipts = runner.Collect("storing", 20, chunk => chunk.Store(new double[] { chunk.Index }));
            double[] numbers = new double[receipts.Length];
            for (int i = 0; i < receipts.Length; i++)
            {
                runner.Read(receipts[i], 0, numbers.AsSpan(i, 1));
            }

            var table = new Table([Column.Number("total", [numbers.Sum()])]);
            return new StudyResult([new ResultTable("stored", [table])], new Digest("", [], []));
        }
    }

    private sealed class Listener : IRunDisplay
    {
        public List<string> Warnings { get; } = [];

        public int Shown { get; private set; }

        public void Tell(string message) { }

        public void Warn(string message) => Warnings.Add(message);

        public void Show(Progress progress)
        {
            Shown++;
            throw new InvalidOperationException("The display is broken.");
        }
    }
}
