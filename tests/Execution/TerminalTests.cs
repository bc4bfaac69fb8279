using CsCheck;
using Salmon.Runner.Cli;
using Salmon.Runner.Execution;

namespace Salmon.Tests.Execution;

/// <summary>What a person sees. Pipes never get a progress bar, so these use a real pseudo-terminal.</summary>
public sealed class TerminalTests : IDisposable
{
    private const char ControlC = '\u0003';
    private const char ControlS = '\u0013';
    private const char ControlQ = '\u0011';
    private const string Bar = @"simulating.* \d+%, ";

    private readonly Scratch scratch = new();

    public TerminalTests()
    {
        scratch.Write("small.toml", LongJobs.Ricker.Replace("300_000", "100"));
        scratch.Write("first.toml", LongJobs.Ricker.Replace("300_000", "100"));
        scratch.Write("slow.toml", LongJobs.Ricker.Replace("300_000", "12_000_000"));
        scratch.Write("endless.toml", LongJobs.Ricker.Replace("300_000", "100_000_000_000"));
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Interrupted_fresh_queue_resumes_and_leaves_only_whole_lines_on_the_screen()
    {
        string[] command = ["run", "small.toml", "slow.toml", "--fresh", "--threads", "1"];
        using (var first = new PseudoTerminal(scratch, 80, command))
        {
            first.WaitFor(@"(?s)Job 2 of 2.* [1-9]\d?%, ");
            first.Type(ControlC);
            Assert.Equal(130, first.ExitStatus());
            Assert.Contains(first.Lines, line => line.StartsWith("Interrupted. Finished work is saved", StringComparison.Ordinal));
        }

        using var second = new PseudoTerminal(scratch, 80, command);
        Assert.Equal(0, second.ExitStatus());
        Assert.Contains(second.Lines, line => line.StartsWith("Resuming", StringComparison.Ordinal));
        Assert.Contains(second.Lines, line => line.Contains("report.html"));
        Assert.DoesNotContain(second.Lines, line => line.Contains('░'));
        Assert.All(second.Drawn, text => Assert.InRange(text.Length, 0, 79));
        Assert.DoesNotContain("\e[?25l", second.Raw);
        Assert.Single(File.ReadLines(scratch["results/small/run.log"]), line => line.Contains("Started"));
    }

    [Theory]
    [InlineData(0, 12)]
    [InlineData(100, 1)]
    public void Window_of_any_size_gets_a_bar_that_fits(int columns, int laterColumns)
    {
        using var window = new PseudoTerminal(scratch, columns, "run", "endless.toml", "--threads", "1");
        window.WaitFor(Bar + ".* left, .* a second");
        window.Resize(laterColumns);
        window.WaitFor($"\r\r[^\r]{{{laterColumns - 1}}}\r");
        window.Type(ControlC);
        Assert.Equal(130, window.ExitStatus());
    }

    [Fact]
    public void Queue_goes_on_after_its_window_is_closed()
    {
        using var window = new PseudoTerminal(scratch, 80, "run", "first.toml", "small.toml");
        window.WaitFor("Job 1 of 2");
        window.CloseWindow();
        Assert.Equal(0, window.ExitStatus());
        Assert.True(File.Exists(scratch["results/small/report.html"]));
    }

    [Fact]
    public void Queue_goes_on_while_its_window_is_paused()
    {
        using var window = new PseudoTerminal(scratch, 80, "run", "first.toml", "small.toml");
        window.Type(ControlS);
        Assert.True(SpinWait.SpinUntil(() => File.Exists(scratch["results/small/report.html"]), TimeSpan.FromMinutes(1)));
        window.Type(ControlQ);
        Assert.Equal(0, window.ExitStatus());
        Assert.Contains(window.Lines, line => line.Contains("outcome"));
    }

    [Fact]
    public void Output_to_a_full_disk_fails_show_but_not_run()
    {
        Assert.SkipUnless(File.Exists("/dev/full"), "Only Linux has a device that is always full.");
        int StatusOf(string words) => scratch.ExecuteProgram("sh", "-c", $"\"$0\" {words} > /dev/full 2>&1", Scratch.Executable).Status;
        Assert.Equal(0, StatusOf("run small.toml"));
        Assert.Equal(1, StatusOf("show results/small summary --format csv"));
    }

    [Theory]
    [InlineData(0, "60 s left")]
    [InlineData(15, "45 s left")]
    [InlineData(61, null)]
    public void Time_left_counts_down_between_chunks(double since, string? left) =>
        Assert.Equal(left, new Progress("sampling", 2, 8, "parts", 0.1, DateTimeOffset.UnixEpoch) { SinceAdvance = since }.TimeLeft());

    [Fact]
    public void Progress_line_never_reaches_the_edge() =>
        Gen.Select(Gen.Double[0, 1], Gen.Int[0, 12], Gen.Int[1, 200])
            .Sample(
                (share, digits, columns) =>
                {
                    double total = Math.Pow(10, digits);
                    var progress = new Progress("simulating", share * total, total, "runs", 7.5, DateTimeOffset.UnixEpoch);
                    return ProgressLine.Of(progress, 3, columns).Length < columns;
                },
                threads: 1
            );

    [Fact]
    public void Wrapping_keeps_every_word_whole_and_in_order() =>
        Gen.Select(Gen.Int[1, 60].Array[0, 30], Gen.Int[0, 6], Gen.Int[40, 100])
            .Sample(
                (lengths, margin, columns) =>
                {
                    string[] words = [.. lengths.Select((length, i) => new string((char)('A' + i), length))];
                    string[] lines = [.. WordWrap.Lines(new string(' ', margin) + string.Join(' ', words), columns)];
                    Assert.Equal(words, lines.SelectMany(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)));
                    Assert.All(lines, line => Assert.True(line.Length < columns || !line.Trim().Contains(' ')));
                },
                threads: 1
            );

    [Fact]
    public void Table_too_wide_for_the_window_is_printed_in_blocks_that_repeat_its_labels()
    {
        using var output = new StringWriter { NewLine = "\n" };
        var terminal = new Terminal(output, output) { OutColumns = () => 26 };
        TextTable.Print(terminal, ["stock", "low", "median", "high"], [["AFK", "1,000,000", "2,000,000", "3,000,000"]]);
        Assert.Equal(
            "stock        low\nAFK    1,000,000\n\nstock     median\nAFK    2,000,000\n\nstock       high\nAFK    3,000,000\n",
            output.ToString()
        );
    }
}
