using System.Diagnostics;

namespace Salmon.Tests.Execution;

/// <summary>Faults that strace puts into the real process's system calls, and limits that the system sets on it.</summary>
public sealed class SystemFaultTests : IDisposable
{
    private static readonly string Job = "keep_paths = 2000\n" + LongJobs.Ricker.Replace("300_000", "2000");

    private readonly Scratch scratch = new();

    public SystemFaultTests()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "These need Linux.");
        scratch.Write("job.toml", Job);
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Failing_fsync_is_a_failure_and_leaves_the_old_results()
    {
        Scratch.Salmon("run", scratch["job.toml"], "--out", scratch["out"]);
        var ran = WithFault("fsync:error=ENOSPC", "--fresh", "--set", "seed=2");
        Assert.Equal((1, true), (ran.Status, ran.Error.Contains("the disk is full")));
        scratch.Run(Job).AssertSameAs(new Results(scratch["out"]));
    }

    [Fact]
    public void Disk_that_cannot_flush_at_all_is_no_failure() => Assert.Equal(0, WithFault("fsync:error=EINVAL").Status);

    [Fact]
    public void Write_that_claims_bytes_it_never_stored_is_found_before_publishing()
    {
        string draft = scratch["out/.work/whole/staged/summary.parquet.salmon-tmp"];
        var ran = WithFault($"pwrite64:retval=2:when=1 -P {draft}");
        Assert.Equal((1, true), (ran.Status, ran.Error.Contains("does not read back")));
        Assert.False(File.Exists(scratch["out/manifest.json"]));
        Assert.Equal(0, Scratch.Salmon("run", scratch["job.toml"], "--out", scratch["out"]).Status);
        scratch.Run(Job).AssertSameAs(new Results(scratch["out"]));
    }

    [Theory]
    [InlineData("summary.parquet", "error=EACCES")]
    [InlineData(".work/whole/staged/summary.parquet", "error=EACCES")]
    [InlineData(".work/whole/staged/summary.parquet", "signal=KILL")]
    public void Replacing_that_stops_halfway_never_mixes_old_and_new_and_is_completed_by_the_same_command(string moved, string fault)
    {
        string[] again = ["--fresh", "--set", "seed=2"];
        Scratch.Salmon("run", scratch["job.toml"], "--out", scratch["out"]);
        scratch.Write("out/paths/notes.txt", "mine");
        Assert.NotEqual(0, WithFault($"?rename,?renameat,?renameat2:{fault}:when=1 -P {scratch[$"out/{moved}"]}", again).Status);
        if (fault == "signal=KILL")
        {
            Assert.False(File.Exists(scratch["out/manifest.json"]));
            Assert.Contains("not yet in place", Scratch.Salmon("status", scratch["out"]).Out);
        }
        else
        {
            Assert.Contains("already finished", Scratch.Salmon("run", scratch["job.toml"], "--out", scratch["out"]).Error);
            Assert.Equal(1, (int)new Results(scratch["out"]).Manifest["seed"]);
            scratch.Run(Job).AssertSameAs(new Results(scratch["out"]));
        }

        Assert.Contains("Finished in", Scratch.Salmon(["run", scratch["job.toml"], "--out", scratch["out"], .. again]).Error);
        scratch.Run(Job, "--set", "seed=2").AssertSameAs(new Results(scratch["out"]));
        Assert.True(File.Exists(scratch["out/paths/notes.txt"]));
        Assert.False(Directory.Exists(scratch["out/.work"]));
    }

    [Fact]
    public void Without_flock_both_of_two_runs_warn_and_the_slower_leaves_the_results_whole()
    {
        const string NoLocks = "flock:error=ENOSYS";
        string[] longer = ["--set", "runs=4000000", "--threads", "1"];
        using var slower = scratch.StartProgram("strace", [.. Strace(NoLocks), .. longer]);
        try
        {
            Assert.True(SpinWait.SpinUntil(() => Parts().Any(), TimeSpan.FromMinutes(3)));
            string process = File.ReadAllText($"/proc/{slower.Id}/task/{slower.Id}/children").Trim();
            Signal("STOP", process);
            Assert.Contains("cannot tell what is still running", Scratch.Salmon("status", scratch["out"]).Out);
            var faster = WithFault(NoLocks, longer);
            Signal("CONT", process);
            Assert.Equal((0, true), (faster.Status, faster.Error.Contains("locks do not work")));
            Assert.Matches("(?s)locks do not work.*finished this same study first", slower.StandardError.ReadToEnd());
            slower.WaitForExit();
        }
        finally
        {
            slower.Kill(entireProcessTree: true);
        }

        Assert.Equal(0, slower.ExitCode);
        Assert.Equal(2000, new Results(scratch["out"]).Number("select count(distinct run) from paths"));
    }

    [Fact]
    public void Job_runs_within_4_GB_of_virtual_memory_on_a_node_of_many_cores()
    {
        string command = "ulimit -v 4000000; exec \"$0\" run job.toml --set runs=2000000 --threads 128";
        var ran = scratch.ExecuteProgram("sh", "-c", command, Scratch.Executable);
        Assert.True(ran.Status == 0, ran.Error);
    }

    private static void Signal(string signal, string process)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{signal} {process}"]);
        kill.WaitForExit();
    }

    private IEnumerable<string> Parts() =>
        Directory.Exists(scratch["out"]) ? Directory.EnumerateFiles(scratch["out"], "*.parquet", SearchOption.AllDirectories) : [];

    private Ran WithFault(string fault, params string[] options) => scratch.ExecuteProgram("strace", [.. Strace(fault), .. options]);

    /// <param name="fault">What follows strace's inject=, and any more of its options.</param>
    private string[] Strace(string fault)
    {
        var folders = Environment.GetEnvironmentVariable("PATH").Split(':');
        Assert.SkipUnless(folders.Any(folder => File.Exists(Path.Combine(folder, "strace"))), "It needs strace.");

        // The filter makes tracing quick, but strace cannot send signals through it.
        string filter = fault.Contains("signal=") ? "" : " --seccomp-bpf";
        string[] tracing = $"-f{filter} -qq -o /dev/null -e trace={fault.Split(':')[0]} -e inject={fault}".Split(' ');
        return [.. tracing, Scratch.Executable, "run", "job.toml", "--out", scratch["out"]];
    }
}
