using Salmon.Runner.Execution;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

/// <summary>
/// A progress bar in one line of plain text. The libraries' bars need escape codes, which older Windows consoles print as they are,
/// and they hide the cursor, which stays hidden if the process is killed.
/// </summary>
internal static class ProgressLine
{
    private const int BarCells = 16;
    private const int NarrowestWithBar = 60;

    /// <summary>Never as wide as the window, since a line that wraps cannot be drawn over. The least needed facts go first.</summary>
    public static string Of(Progress progress, double seconds, int columns)
    {
        int width = Math.Max(0, columns - 1);
        string elapsed = $"{Words.Duration(seconds)} so far";
        string line = $"{progress.Stage}, {elapsed}";
        if (progress.Total > 0)
        {
            int filled = (int)(BarCells * Math.Clamp(progress.Share(), 0, 1));
            string bar = columns < NarrowestWithBar ? "" : $" {new string('█', filled)}{new string('░', BarCells - filled)}";
            line = $"{progress.Stage}{bar} {progress.Percentage()}, {progress.TimeLeft() ?? elapsed}";
            foreach (string? fact in new[] { progress.Speed(), progress.Amount() })
            {
                if (fact is not null && $"{line}, {fact}".Length <= width)
                {
                    line += $", {fact}";
                }
            }
        }

        line = Words.Safe(line, keepLines: false);
        return line[..Math.Min(line.Length, width)];
    }
}
