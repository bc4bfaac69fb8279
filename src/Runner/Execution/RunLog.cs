using System.Diagnostics;
using Salmon.Runner.Storage;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Execution;

/// <summary>A study's log file. All that it is told also goes on to the user's display.</summary>
internal sealed class RunLog(string path, IRunDisplay display) : IRunDisplay
{
    private static readonly TimeSpan ProgressEvery = TimeSpan.FromMinutes(1);

    private readonly Stopwatch sinceProgress = Stopwatch.StartNew();
    private readonly Lock writing = new();

    public void Note(string message) =>
        DurableFile.Attempt(() =>
        {
            lock (writing)
            {
                // Indented, so that a line break in a label cannot pass for an entry of its own.
                string text = Words.Safe(message.ReplaceLineEndings("\n  "));
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                File.AppendAllText(path, $"{DateTime.UtcNow:yyyy-MM-dd HH:mm:ss}Z {text}\n");
            }
        });

    public void Tell(string message)
    {
        Note(message);
        display.Tell(message);
    }

    public void Warn(string message)
    {
        Note($"Warning: {message}");
        display.Warn(message);
    }

    public void Show(Progress progress)
    {
        display.Show(progress);
        if (sinceProgress.Elapsed >= ProgressEvery)
        {
            sinceProgress.Restart();
            Note(progress.Describe());
        }
    }
}
