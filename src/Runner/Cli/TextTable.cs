namespace Salmon.Runner.Cli;

/// <summary>Aligned columns of plain text. Spectre's tables wrap cells to fit the screen, which would split numbers.</summary>
internal static class TextTable
{
    private const int RowsAlignedTogether = 10_000;

    public static void Print(Terminal terminal, IReadOnlyList<string> header, IEnumerable<IReadOnlyList<string>> rows)
    {
        int[] widths = new int[header.Count];
        bool[]? isNumeric = null;
        foreach (
            var page in rows.Prepend(header)
                .Select(row => row.Select(cell => Terminal.Safe(cell, keepLines: false)).ToArray())
                .Chunk(RowsAlignedTogether)
        )
        {
            widths = [.. widths.Select((width, i) => Math.Max(width, page.Max(row => row[i].Length)))];
            isNumeric ??=
            [
                .. widths.Select(
                    (_, i) => page.Skip(1).All(row => row[i] is "" or "–" || double.TryParse(row[i].TrimEnd('%'), out double _))
                ),
            ];
            foreach (string[] row in page)
            {
                terminal.Out.WriteLine(
                    string.Join("  ", row.Select((cell, i) => isNumeric[i] ? cell.PadLeft(widths[i]) : cell.PadRight(widths[i]))).TrimEnd()
                );
            }
        }
    }
}
