using Salmon.Models.Input;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Studies;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

/// <summary>Results go to <paramref name="Out"/>; progress, warnings and errors to <paramref name="Error"/>.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error)
{
    public const int UsualColumns = 80;

    /// <summary>Gives the width of the window that shows <see cref="Out"/>. Null for a file or a pipe.</summary>
    public Func<int>? OutColumns { get; init; }

    /// <summary>Gives the width of the window that shows <see cref="Error"/>. Null for a file or a pipe.</summary>
    public Func<int>? ErrorColumns { get; init; }

    /// <summary>Whether earlier text is still waiting to be shown.</summary>
    public Func<bool> IsBehind { get; init; } = () => false;

    /// <summary>Prose, which a window shows broken between words.</summary>
    public void Print(string line = "") => Out.WriteLine(Fitted(line, OutColumns));

    /// <summary>A path or a script, which is never broken, so that it can be copied.</summary>
    public void PrintUnbroken(string text) => Out.WriteLine(Words.Safe(text));

    public void Tell(string message)
    {
        Out.Flush();
        Error.WriteLine(Fitted(message, ErrorColumns));
    }

    public void Warn(string message) => Tell($"warning: {message}");

    public void WarnOfDoubt(StoredStudy? results)
    {
        if (results?.Doubt is { } doubt)
        {
            Warn($"Do not trust {results.Folder}: {doubt}.");
        }
    }

    /// <summary>Explains a fault, and returns the exit status that goes with it.</summary>
    public int Explain(Exception error)
    {
        if (error is AggregateException { InnerExceptions: [var first, ..] })
        {
            return Explain(first);
        }

        var (status, message) = Explanation(error);
        if (Environment.GetEnvironmentVariable("SALMON_TRACE") == "1")
        {
            message += $"\n{error}";
        }

        // The fault may lie in one of these very streams.
        DurableFile.Attempt(Out.Flush);
        DurableFile.Attempt(() => Error.WriteLine(Fitted(message, ErrorColumns)));
        return status;
    }

    private static (int Status, string Message) Explanation(Exception error) =>
        error switch
        {
            InputException => (ExitStatus.BadInput, $"error: {error.Message}"),
            OperationCanceledException => (ExitStatus.Interrupted, "Interrupted. Finished work is saved: run the same command to go on."),
            RunFailedException => (ExitStatus.Failed, $"error: {error.Message}"),
            IOException or UnauthorizedAccessException => (
                ExitStatus.Failed,
                $"error: {(SystemErrors.Here.IsFullDisk(error) ? "the disk is full. " : "")}{error.Message}\n"
                    + "  Put that right and run the same command: saved work is kept."
            ),
            OutOfMemoryException => (
                ExitStatus.Failed,
                "error: out of memory.\n  Use fewer --threads, or record fewer variables and times."
            ),
            _ => (
                ExitStatus.Failed,
                $"error: salmon itself failed: {error.Message}\n  Please report this with the job file. SALMON_TRACE=1 shows the details."
            ),
        };

    private static string Fitted(string text, Func<int>? columns) =>
        columns is null
            ? Words.Safe(text)
            : string.Join('\n', Words.Safe(text).Split('\n').SelectMany(line => WordWrap.Lines(line, columns())));
}
