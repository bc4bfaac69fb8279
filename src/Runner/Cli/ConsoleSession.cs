using System.Text;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Cli;

/// <summary>The process's own console, set to UTF-8 for as long as salmon runs.</summary>
internal sealed class ConsoleSession : IDisposable
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    private readonly Encoding? earlier;

    public ConsoleSession()
    {
        // A scheduled task has no console, and so no code page to set.
        if (OperatingSystem.IsWindows())
        {
            earlier = Console.OutputEncoding;
            DurableFile.Attempt(() => Console.OutputEncoding = Utf8);
        }

        bool isDumb = Environment.GetEnvironmentVariable("TERM") == "dumb";
        var output = new StreamWriter(Console.OpenStandardOutput(), Utf8, 1 << 16);
        var error = TextWriter.Synchronized(new StreamWriter(Console.OpenStandardError(), Utf8) { AutoFlush = true });
        Terminal = new Terminal(output, error)
        {
            OutColumns = Console.IsOutputRedirected || isDumb ? null : Columns,
            ErrorColumns = Console.IsErrorRedirected || isDumb ? null : Columns,
        };
    }

    public Terminal Terminal { get; }

    /// <summary>The code page belongs to the window, which outlives salmon.</summary>
    public void Dispose()
    {
        if (earlier is not null)
        {
            DurableFile.Attempt(() => Console.OutputEncoding = earlier);
        }
    }

    private static int Columns()
    {
        int columns = 0;
        DurableFile.Attempt(() => columns = Console.WindowWidth);
        return columns > 0 ? columns : Terminal.UsualColumns;
    }
}
