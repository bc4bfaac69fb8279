using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

/// <summary>Aligned columns of plain text. No number is ever split to fit a window.</summary>
internal static class TextTable
{
    private const int RowsAlignedTogether = 10_000;
    private const int NarrowestProse = 32;
    private const string Gap = "  ";

    public static void Print(Terminal terminal, IReadOnlyList<string> header, IEnumerable<IReadOnlyList<string>> rows)
    {
        int[] widths = new int[header.Count];
        bool[]? isNumeric = null;
        var safeRows = rows.Prepend(header).Select(row => row.Select(cell => Words.Safe(cell, keepLines: false)).ToArray());
        foreach (string[][] page in safeRows.Chunk(RowsAlignedTogether))
        {
            bool isWholeTable = isNumeric is null && page.Length < RowsAlignedTogether;
            widths = [.. widths.Select((width, i) => Math.Max(width, page.Max(row => row[i].Length)))];
            isNumeric ??= [.. widths.Select((_, i) => page.Skip(1).All(row => IsNumber(row[i])))];
            var layout = new Layout(widths, isNumeric);
            var lines = isWholeTable && terminal.OutColumns is { } columns
                ? layout.Fitted(page, columns())
                : page.Select(row => layout.Line(row, layout.All));
            foreach (string line in lines)
            {
                terminal.Out.WriteLine(line);
            }
        }
    }

    private static bool IsNumber(string cell) => cell is "" or "–" || double.TryParse(cell.TrimEnd('%'), out double _);

    private sealed class Layout(int[] widths, bool[] isNumeric)
    {
        public int[] All { get; } = [.. Enumerable.Range(0, widths.Length)];

        public string Line(string[] row, IEnumerable<int> shown) =>
            string.Join(Gap, shown.Select(i => isNumeric[i] ? row[i].PadLeft(widths[i]) : row[i].PadRight(widths[i]))).TrimEnd();

        /// <summary>
        /// A table too wide for the window wraps a last column of prose, or else is printed in blocks of columns, as R does.
        /// </summary>
        public IEnumerable<string> Fitted(string[][] rows, int columns)
        {
            if (WidthOf(All) < columns)
            {
                return rows.Select(row => Line(row, All));
            }

            int lastStart = WidthOf(All) - widths[^1];
            if (!isNumeric[^1] && columns - lastStart >= NarrowestProse)
            {
                return rows.SelectMany(row => WordWrap.Lines(Line(row, All), columns, lastStart));
            }

            return Blocks(rows, columns).SelectMany(block => rows.Select(row => Line(row, block)).Prepend("")).Skip(1);
        }

        private int WidthOf(int[] shown) => shown.Sum(i => widths[i]) + (Gap.Length * (shown.Length - 1));

        private IEnumerable<List<int>> Blocks(string[][] rows, int columns)
        {
            // Each block repeats the columns that say which row is which: up to the last that holds names, in half the window.
            bool HoldsNames(int column) => column == 0 || rows.Skip(1).Any(row => char.IsLetter(row[column].FirstOrDefault()));
            int lastLabel = Array.FindLastIndex(All, i => WidthOf(All[..(i + 1)]) <= columns / 2 && HoldsNames(i));
            int[] labels = All[..(lastLabel + 1)];
            List<int> block = [.. labels];
            foreach (int column in All.Skip(labels.Length))
            {
                if (block.Count > labels.Length && WidthOf([.. block, column]) >= columns)
                {
                    yield return block;
                    block = [.. labels];
                }

                block.Add(column);
            }

            yield return block;
        }
    }
}
