using System.Text;
using Salmon.Models.Input;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Cli;

/// <summary>Results go to <paramref name="Out"/>; progress, warnings and errors to <paramref name="Error"/>.</summary>
/// <param name="IsInteractive">Whether <paramref name="Error"/> is a screen that can show a progress bar.</param>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive = false)
{
    public static Terminal OfConsole()
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        if (OperatingSystem.IsWindows())
        {
            Console.OutputEncoding = utf8;
        }

        return new(
            new StreamWriter(Console.OpenStandardOutput(), utf8, 1 << 16),
            TextWriter.Synchronized(new StreamWriter(Console.OpenStandardError(), utf8) { AutoFlush = true }),
            !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb"
        );
    }

    /// <summary>Control characters from a user's file are shown, not obeyed.</summary>
    public static string Safe(string text, bool keepLines = true) =>
        text.Any(char.IsControl)
            ? string.Concat(
                text.Select(letter =>
                    !char.IsControl(letter) || (keepLines && letter is '\n' or '\t') ? $"{letter}" : $"\\x{(int)letter:x2}"
                )
            )
            : text;

    public void Print(string line = "") => Out.WriteLine(Safe(line));

    public void Tell(string message)
    {
        Out.Flush();
        Error.WriteLine(Safe(message));
    }

    public void Warn(string message) => Tell($"warning: {message}");

    /// <summary>Explains a fault, and returns the exit status that goes with it.</summary>
    public int Explain(Exception error)
    {
        var (status, message) = error switch
        {
            AggregateException { InnerExceptions: [var first, ..] } => (Explain(first), null),
            InputException => (ExitStatus.BadInput, $"error: {error.Message}"),
            OperationCanceledException => (ExitStatus.Interrupted, "Interrupted. Finished work is saved: run the same command to go on."),
            RunFailedException => (ExitStatus.Failed, $"error: {error.Message}"),
            IOException or UnauthorizedAccessException => (
                ExitStatus.Failed,
                $"error: {(IsFullDisk(error) ? "the disk is full. " : "")}{error.Message}\n  Put that right and run the same command: saved work is kept."
            ),
            OutOfMemoryException => (
                ExitStatus.Failed,
                "error: out of memory.\n  Use fewer --threads, or record fewer variables and times."
            ),
            _ => (
                ExitStatus.Failed,
                (string?)
                    $"error: salmon itself failed: {error.Message}\n  Please report this with the job file. SALMON_TRACE=1 shows the details."
            ),
        };
        if (message is not null)
        {
            Tell(Environment.GetEnvironmentVariable("SALMON_TRACE") == "1" ? $"{message}\n{error}" : message);
        }

        return status;
    }

    // ENOSPC and EDQUOT, or their Windows counterparts.
    private static bool IsFullDisk(Exception error) =>
        OperatingSystem.IsWindows() ? (error.HResult & 0xFFFF) is 39 or 112 : error.HResult is 28 or 122;
}
