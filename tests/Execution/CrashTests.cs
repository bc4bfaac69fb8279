using System.Diagnostics;

namespace Salmon.Tests.Execution;

/// <summary>These stop the real process.</summary>
public sealed class CrashTests : IDisposable
{
    private const int KillsEach = 5;

    private readonly Scratch scratch = new() { Variables = { ["SALMON_CHECKPOINT_SECONDS"] = "0.1" } };

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(LongJobs.Names), MemberType = typeof(LongJobs))]
    public void Study_killed_at_random_moments_ends_with_the_tables_of_an_undisturbed_run(string study)
    {
        string job = LongJobs.Write(scratch, study);
        var clock = Stopwatch.StartNew();
        Assert.Equal(0, scratch.Execute("run", job, "--out", "calm").Status);
        var (whole, random) = (clock.Elapsed, new Random(study.Length));
        for (int kills = 0, round = 0; kills < KillsEach; round++)
        {
            // A run that finishes before it has been killed often enough is checked, and another is begun.
            for (bool isFinished = false; !isFinished;)
            {
                using var process = scratch.Start("run", job, "--out", $"rough{round}", "--quiet", "--threads", $"{random.Next(1, 4)}");
                isFinished = process.WaitForExit(kills < KillsEach ? whole * (0.1 + (0.6 * random.NextDouble())) : TimeSpan.FromMinutes(5));
                process.Kill();
                process.WaitForExit();
                kills += isFinished ? 0 : 1;
                Assert.True(!isFinished || process.ExitCode == 0, process.StandardError.ReadToEnd());
            }

            new Results(scratch["calm"]).AssertSameAs(new Results(scratch[$"rough{round}"]));
            Assert.True(File.Exists(scratch[$"rough{round}/report.html"]));
            Assert.False(Directory.Exists(scratch[$"rough{round}/.work"]));
        }
    }

    [Fact]
    public void Running_study_keeps_others_out_and_stops_cleanly_on_SIGTERM()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no SIGTERM.");
        string job = scratch.Write("long.toml", LongJobs.Ricker.Replace("300_000", "100_000_000_000"));
        using var process = scratch.Start("run", job, "--out", "out");
        try
        {
            Assert.True(
                SpinWait.SpinUntil(() => Directory.Exists(scratch["out/.work/whole"]) && Checkpoints().Length > 0, TimeSpan.FromMinutes(1))
            );
            Assert.Contains("running. simulating", scratch.Execute("status", "out").Out);
            var second = scratch.Execute("run", job, "--out", "out", "--fresh");
            Assert.Equal((2, true), (second.Status, second.Error.Contains("another salmon process")));
            Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]).WaitForExit();
            Assert.True(process.WaitForExit(TimeSpan.FromMinutes(1)));
        }
        finally
        {
            process.Kill();
        }

        Assert.Equal(130, process.ExitCode);
        Assert.Contains("run the same command", process.StandardError.ReadToEnd());
        Assert.Contains("interrupted", scratch.Execute("status", "out").Out);
        Assert.NotEmpty(Checkpoints());
        Assert.Contains("unfinished work of another study", scratch.Execute("run", job, "--out", "out", "--set", "seed=2").Error);
    }

    [Theory]
    [InlineData("DOTNET_EnableAVX512")]
    [InlineData("DOTNET_EnableAVX2")]
    public void Narrower_vectors_give_the_same_tables(string switchedOff)
    {
        string[] jobs = ["ricker-random", "bears-seasonal", "fit-hatcheries", "stock-fit", "forecast-survey"];
        string[] paths = Array.ConvertAll(jobs, job => Path.Combine(Scratch.Repository, "jobs", $"{job}.toml"));
        Assert.Equal(0, Scratch.Salmon(["run", .. paths, "--out", scratch["wide"]]).Status);
        scratch.Variables[switchedOff] = "0";
        Assert.Equal(0, scratch.Execute(["run", .. paths, "--out", "narrow"]).Status);
        Assert.All(jobs, job => new Results(scratch[$"wide/{job}"]).AssertSameAs(new Results(scratch[$"narrow/{job}"])));
    }

    private string[] Checkpoints() => Directory.GetFiles(scratch["out/.work/whole"], "*.checkpoint");
}
