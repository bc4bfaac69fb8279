using System.Text.Json;
using nietras.SeparatedValues;
using Salmon.Runner.Tables;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Cli;

/// <summary>Prints a table of any length, a batch at a time.</summary>
internal static class TablePrinter
{
    public static void Print(Terminal terminal, IEnumerable<Table> batches, string format)
    {
        string[] header = [.. batches.First().Columns.Select(column => column.Name)];
        IEnumerable<string[]> Rows(Func<Column, int, string> cell) =>
            batches.SelectMany(batch =>
                Enumerable.Range(0, batch.Count()).Select(row => batch.Columns.Select(column => cell(column, row)).ToArray())
            );

        switch (format)
        {
            case "csv":
                Csv(terminal.Out, Rows(CsvCell).Prepend([.. header.Select(NotAFormula)]));
                break;
            case "json":
                Json(terminal.Out, [.. header.Select(Quoted)], Rows(JsonCell));
                break;
            default:
                TextTable.Print(terminal, header, Rows(RoundedCell));
                break;
        }
    }

    private static string RoundedCell(Column column, int row) =>
        column.Type == ColumnType.Number && !double.IsNaN(column.Numbers[row])
            ? $"{column.Numbers[row]:G8}".Replace('E', 'e')
            : column.TextAt(row) ?? "";

    private static string CsvCell(Column column, int row) =>
        column.Type == ColumnType.Text ? NotAFormula(column.Texts[row] ?? "") : column.TextAt(row) ?? "";

    // A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    private static string NotAFormula(string text) =>
        Words.Safe(text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? $"'{text}" : text);

    private static string JsonCell(Column column, int row) =>
        column.TextAt(row) is not { } text ? "null"
        : column.Type == ColumnType.Text || double.IsInfinity(column.Numbers[row]) ? Quoted(text)
        : text;

    private static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    private static void Csv(TextWriter output, IEnumerable<string[]> rows)
    {
        using var writer = Sep.New(',').Writer(options => options with { Escape = true, WriteHeader = false }).To(output, leaveOpen: true);
        foreach (string[] cells in rows)
        {
            using var row = writer.NewRow();
            for (int i = 0; i < cells.Length; i++)
            {
                row[i].Set(cells[i]);
            }
        }
    }

    private static void Json(TextWriter output, string[] names, IEnumerable<string[]> rows)
    {
        string before = "";
        output.Write('[');
        foreach (string[] cells in rows)
        {
            output.Write($"{before}\n{{{string.Join(", ", names.Zip(cells, (name, cell) => $"{name}: {cell}"))}}}");
            before = ",";
        }

        output.WriteLine("\n]");
    }
}
