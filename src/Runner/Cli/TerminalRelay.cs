using System.Collections.Concurrent;
using System.Text;

namespace Salmon.Runner.Cli;

/// <summary>
/// Passes text on to a terminal from a thread of its own, and drops what cannot be written. So a study goes on when its window
/// is closed, when its log's disk is full, or when a click in a Windows console has paused all output.
/// </summary>
internal sealed class TerminalRelay : IDisposable
{
    private readonly BlockingCollection<Action> writes = [];
    private readonly Terminal target;
    private readonly Thread thread;

    // Asking the console for its width would wait behind a paused write, so only the relay's own thread asks.
    private volatile int columns = Terminal.UsualColumns;

    public TerminalRelay(Terminal target)
    {
        this.target = target;
        writes.Add(MeasureWindow);
        Terminal = target with
        {
            Out = new Sender(this, target.Out),
            Error = new Sender(this, target.Error),
            OutColumns = target.OutColumns is null ? null : () => columns,
            ErrorColumns = target.ErrorColumns is null ? null : () => columns,
            IsBehind = () => writes.Count > 0,
        };
        thread = new Thread(Deliver) { IsBackground = true };
        thread.Start();
    }

    public Terminal Terminal { get; }

    /// <summary>Waits until everything has been shown.</summary>
    public void Dispose()
    {
        Terminal.Out.Flush();
        writes.CompleteAdding();
        thread.Join();
    }

    private void MeasureWindow() => columns = (target.ErrorColumns ?? target.OutColumns)?.Invoke() ?? 0;

    private void Deliver()
    {
        foreach (var write in writes.GetConsumingEnumerable())
        {
            try
            {
                write();
                MeasureWindow();
            }
            catch (Exception)
            {
                // There is nowhere left to report it. The run's log and its exit status still tell the outcome.
            }
        }
    }

    private sealed class Sender(TerminalRelay relay, TextWriter target) : TextWriter
    {
        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value) => Post(() => target.Write(value));

        public override void Write(string? value) => Post(() => target.Write(value));

        public override void WriteLine(string? value) => Post(() => target.WriteLine(value));

        public override void Flush() => Post(target.Flush);

        // A worker that was abandoned at a stop may still have something to say.
        private void Post(Action write)
        {
            if (!relay.writes.IsAddingCompleted)
            {
                relay.writes.Add(write);
            }
        }
    }
}
