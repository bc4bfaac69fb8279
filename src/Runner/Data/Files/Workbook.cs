using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data.Files;

/// <summary>Reads one sheet of an Excel workbook.</summary>
internal static partial class Workbook
{
    private const long MostCells = 200_000_000;

    public static Sheet Read(InputFile file, ReadOptions options, HeaderFinder finder)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var key = options.Table["sheet"];
        List<string> names = [];
        List<(string Name, List<SheetRow> Rows)> sheets = [];
        try
        {
            using var reader = ExcelReaderFactory.CreateReader(new MemoryStream(file.Bytes));
            do
            {
                names.Add(reader.Name ?? "");
                if (key is null ? reader.VisibleState == "visible" : IsNamed(key, names[^1]) || key.Raw as long? == names.Count)
                {
                    sheets.Add((names[^1], Rows(reader, file.Path, options.Skip ?? 0)));
                }
            } while (reader.NextResult());
        }
        catch (Exception error) when (error is not InputException)
        {
            // The library reports a damaged file with exceptions of many types.
            throw new InputException(
                new Place(file.Path),
                $"cannot read this as an Excel workbook: {error.Message}",
                "Open it, remove any password, and save it again as xlsx or CSV."
            );
        }

        if (key is not null && sheets.Count == 0)
        {
            throw key.Error($"{file.Path} has no sheet {key.Shown}.", Spelling.Suggest(ReadOptions.NameIn(key), names));
        }

        int Suits((string Name, List<SheetRow> Rows) sheet) =>
            key is not null
                ? (
                    sheet.Name == ReadOptions.NameIn(key) ? 2
                    : IsNamed(key, sheet.Name) ? 1
                    : 0
                )
            : sheet.Rows.Count == 0 ? -1
            : finder.Find(sheet.Rows) is >= 0 and int header ? finder.Matches(sheet.Rows[header])
            : 0;
        return sheets.GroupBy(Suits).MaxBy(equals => equals.Key)?.ToArray() switch
        {
            null or [{ Rows: [] }, ..] => new Sheet([], "an empty workbook"),
            [var only] => new Sheet(only.Rows, $"sheet {DataNotes.Quote(only.Name)}"),
            var rivals => throw new InputException(
                options.Table["file"]!.Place,
                $"{file.Path} has several sheets that could be meant: {Words.List(rivals.Select(sheet => DataNotes.Quote(sheet.Name)))}.",
                $"Choose one: sheet = \"{rivals[0].Name}\""
            ),
        };
    }

    private static bool IsNamed(JobValue key, string name) => Names.HeaderKey(ReadOptions.NameIn(key)) == Names.HeaderKey(name);

    private static List<SheetRow> Rows(IExcelDataReader reader, string path, int skip)
    {
        if ((long)reader.RowCount * Math.Max(1, reader.FieldCount) > MostCells)
        {
            throw new InputException(
                new Place(path),
                $"sheet {DataNotes.Quote(reader.Name)} spans {reader.RowCount:N0} rows and {reader.FieldCount:N0} columns.",
                "Copy the table to a new workbook, or save it as CSV."
            );
        }

        List<SheetRow> rows = [];
        for (int line = 1; reader.Read(); line++)
        {
            var row = new SheetRow(line, [.. Enumerable.Range(0, reader.FieldCount).Select(column => CellAt(reader, column))]);
            if (line > skip && row.Filled > 0)
            {
                rows.Add(row);
            }
        }

        return rows;
    }

    private static Cell CellAt(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            // Read as it is shown, so that a workbook and the CSV saved from it give the same numbers.
            double share when IsPercent(reader.GetNumberFormatString(column)) => new Cell($"{share * 100:G15}%", IsStoredNumber: true),
            null => reader.GetCellError(column) switch
            {
                null => Cell.Empty,
                CellError.NA => new Cell("#N/A"),
                CellError.DIV0 => new Cell("#DIV/0!"),
                var error => new Cell($"#{error}!"),
            },
            var value => StoredValue.ToCell(value),
        };

    private static bool IsPercent(string? format) => format?.Contains('%') == true && Literal().Replace(format, "").Contains('%');

    [GeneratedRegex("\"[^\"]*\"|[\\\\_*].")]
    private static partial Regex Literal();
}
