using Salmon.Runner.Results;

namespace Salmon.Runner.Cli;

internal static class DigestPrinter
{
    private const int MostWarnings = 12;

    public static void Print(Terminal terminal, Manifest manifest)
    {
        terminal.Print(manifest.Title ?? manifest.Name);
        terminal.Print(manifest.Digest.Question);
        terminal.Print();
        manifest.Digest.Findings.ToList().ForEach(terminal.Print);
        foreach (var table in manifest.Digest.Tables)
        {
            terminal.Print();
            terminal.Print(table.Title);
            TextTable.Print(terminal, table.Header, table.Rows);
        }
    }

    public static void Warn(Terminal terminal, IReadOnlyList<string> warnings)
    {
        warnings.Take(MostWarnings).ToList().ForEach(terminal.Warn);
        if (warnings.Count > MostWarnings)
        {
            terminal.Warn($"There are {warnings.Count - MostWarnings:N0} more warnings in the report.");
        }
    }
}
