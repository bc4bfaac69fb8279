using System.Diagnostics;
using Salmon.Runner.Execution;
using Spectre.Console;
using Progress = Salmon.Runner.Execution.Progress;

namespace Salmon.Runner.Cli;

/// <summary>A bar on a terminal; elsewhere, plain lines that grow rarer as the run goes on.</summary>
internal sealed class ProgressDisplay(Terminal terminal, string job, bool isQuiet) : IRunDisplay, IDisposable
{
    private const double FirstLineSeconds = 5,
        LongestSilenceSeconds = 600;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock drawing = new();
    private double nextLine = FirstLineSeconds;
    private Bar? bar;

    public void Tell(string message)
    {
        if (!isQuiet)
        {
            Say(() => terminal.Tell(message));
        }
    }

    public void Warn(string message) => Say(() => terminal.Warn(message));

    public void Show(Progress progress)
    {
        lock (drawing)
        {
            double seconds = clock.Elapsed.TotalSeconds;
            if (!isQuiet && terminal.IsInteractive && seconds > 0.4)
            {
                (bar ??= new Bar(terminal.Error)).Latest = progress;
            }
            else if (!isQuiet && seconds >= nextLine)
            {
                nextLine = seconds + Math.Min(seconds, LongestSilenceSeconds);
                terminal.Tell($"{job}: {progress.Describe()}");
            }
        }
    }

    public void Dispose() => Say(() => { });

    private void Say(Action write)
    {
        lock (drawing)
        {
            bar?.Dispose();
            bar = null;
            write();
        }
    }

    /// <summary>Spectre.Console draws on a thread of its own, and is loaded only by runs long enough to need it.</summary>
    private sealed class Bar : IDisposable
    {
        private readonly ManualResetEventSlim closed = new();
        private readonly Thread thread;

        public Bar(TextWriter screen)
        {
            thread = new Thread(() => Draw(screen)) { IsBackground = true };
            thread.Start();
        }

        public Progress? Latest { get; set; }

        public void Dispose()
        {
            closed.Set();
            thread.Join();
            closed.Dispose();
        }

        private void Draw(TextWriter screen)
        {
            var console = AnsiConsole.Create(
                new AnsiConsoleSettings
                {
                    Out = new Screen(screen),
                    Ansi = AnsiSupport.Yes,
                    Interactive = InteractionSupport.Yes,
                }
            );
            console
                .Progress()
                .AutoClear(true)
                .AutoRefresh(false)
                .Columns(
                    new ProgressBarColumn { Width = 20 },
                    new PercentageColumn(),
                    new TaskDescriptionColumn { Alignment = Justify.Left }
                )
                .Start(context =>
                {
                    var task = context.AddTask("starting", maxValue: 1);
                    while (!closed.Wait(100))
                    {
                        if (Latest is { } now)
                        {
                            (task.Value, task.Description) = (
                                Math.Min(now.Share(), 0.999),
                                Markup.Escape($"{now.Stage}: {now.Unit}, {now.Pace()}".TrimEnd(',', ' '))
                            );
                            context.Refresh();
                        }
                    }
                });
        }
    }

    private sealed class Screen(TextWriter writer) : IAnsiConsoleOutput
    {
        public TextWriter Writer => writer;

        public bool IsTerminal => true;

        public int Width => Console.IsOutputRedirected || Console.WindowWidth <= 0 ? 80 : Console.WindowWidth;

        public int Height => 24;

        public void SetEncoding(System.Text.Encoding encoding) { }
    }
}
