using System.Diagnostics;
using System.Runtime.Versioning;

namespace Salmon.Tests.Execution;

/// <summary>Against stand-ins for Slurm's commands, which record what they are given. .ci/slurm uses the real ones.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class SubmitTests : IDisposable
{
    private const string Job = "it's a \"$(touch hacked)\" job.toml",
        Out = "out put's";

    private readonly Scratch scratch = new();

    public SubmitTests()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Slurm's scripts need a Unix shell.");
        scratch.Write(Job, LongJobs.Ricker);
        scratch.Variables["PATH"] = $"{scratch["bin"]}:{Environment.GetEnvironmentVariable("PATH")}";
        StandIn(
            "sbatch",
            "if [ -s faults ]; then head -1 faults >&2; sed -i.old 1d faults; exit 1; fi\n"
                + "id=$(( $(ls script-* 2>/dev/null | wc -l) + 1 )); cat > script-$id; echo \"$@\" > options-$id; echo $id"
        );
        StandIn("squeue", "cat queue 2>/dev/null; true");
        StandIn("scancel", "echo \"$@\" > cancelled");
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Scripts_run_the_job_as_it_was_submitted_whatever_its_path()
    {
        Assert.Equal(0, Submit("--", "--time=5").Status);
        Assert.Contains("--time=5 --dependency=afterany:1", Read("options-2"));
        scratch.Write(Job, "edited while it waits");
        Array.ForEach([0, 1, 2], task => RunScript(1, task));
        RunScript(2, 0);
        scratch.Run(LongJobs.Ricker).AssertSameAs(new Results(scratch[Out]));
        Assert.False(File.Exists(scratch["hacked"]));
    }

    [Fact]
    public void Submitting_again_sends_only_what_is_neither_finished_nor_queued()
    {
        Submit();
        RunScript(1, 0);
        scratch.Write("queue", "1 2\n2 N/A\n77 1\n");
        Submit();
        Assert.Contains("--array=1\n", Read("script-3"));
        Assert.Contains("afterany:1:3", Read("options-4"));
        Assert.EndsWith(" 2\n", Read("cancelled"));
    }

    [Theory]
    [InlineData("Socket timed out on send/recv operation", 0)]
    [InlineData("invalid partition specified", 1)]
    public void Only_a_passing_fault_is_tried_again(string fault, int status)
    {
        scratch.Write("faults", $"{fault}\n");
        Assert.Equal(status, Submit().Status);
    }

    [Fact]
    public void Dry_run_prints_the_script_and_writes_nothing()
    {
        Assert.Contains("#SBATCH --array=0-2", Submit("--dry-run").Out);
        Assert.False(Path.Exists(scratch[Out]) || File.Exists(scratch["script-1"]));
    }

    private Ran Submit(params string[] more) => scratch.Execute(["submit", Job, "--shards", "3", "--out", Out, .. more]);

    private string Read(string name) => File.ReadAllText(scratch[name]);

    private void StandIn(string command, string body) =>
        File.SetUnixFileMode(scratch.Write($"bin/{command}", $"#!/bin/sh\n{body}\n"), UnixFileMode.UserRead | UnixFileMode.UserExecute);

    private void RunScript(int id, int task)
    {
        using var shell = Process.Start(
            new ProcessStartInfo("sh", [$"script-{id}"])
            {
                WorkingDirectory = scratch.Folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment = { ["SLURM_ARRAY_TASK_ID"] = $"{task}" },
            }
        );
        string error = shell.StandardError.ReadToEnd();
        shell.WaitForExit();
        Assert.True(shell.ExitCode == 0, error);
    }
}
