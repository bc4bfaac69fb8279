using Salmon.Models.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data.Files;

/// <summary>Tells a sheet's header and data from the titles, units, comments and totals around them.</summary>
internal sealed class TableLayout(Sheet sheet, string path, ReadOptions options, DataNotes notes)
{
    private const int RowsSampled = 50;

    private static readonly string[] Totals = ["TOTAL", "TOTALS", "GRANDTOTAL", "SUM", "MEAN", "AVERAGE"];

    public (string[] Headers, List<SheetRow> Rows) Find(HeaderFinder finder)
    {
        int index =
            sheet.HeaderIsFirst ? 0
            : options.Columns is not null ? -1
            : options.Skip > 0 ? AfterComments(finder)
            : finder.Find(sheet.Rows);
        string[] headers = options.Columns ?? (index < 0 ? [] : HeadersIn(sheet.Rows[index]));
        var rows = sheet.Rows[(index + 1)..];
        if (!sheet.HeaderIsFirst && headers.Length > 0)
        {
            NoteTitles(index, headers.Length);
            Drop(rows, row => IsComment(row, headers.Length), "comments", notes.Tell);
            Drop(rows, row => Repeats(row, headers), "repeats of the header", notes.Tell);
            DropFooter(rows, headers.Length);
            if (index >= 0 && rows.Count > 1 && IsUnits(rows))
            {
                notes.Warn($"{path}: line {rows[0].Line} has no numbers, so it was taken for a row of units and left out.");
                rows.RemoveAt(0);
            }
        }

        if (rows.Count == 0 || headers.Length == 0)
        {
            throw new InputException(
                new Place(path),
                index >= 0 ? "there are no rows of data below the header."
                    : options.Skip > 0 ? $"there is no data after line {options.Skip}."
                    : "it is empty.",
                options.Skip > 0 ? "Make skip smaller." : "Check that it is the file you meant, and that it was saved in full."
            );
        }

        // R's write.table gives the column of row names no header.
        bool hasRowNames =
            index >= 0
            && sheet.Separator is not null
            && rows.Count > 1
            && rows.Index()
                .All(row =>
                    row.Item.Cells.Length == headers.Length + 1 && row.Item[0].Text == $"{row.Index + 1}" && !row.Item.Cells[^1].IsEmpty
                )
            && sheet.Separator != ',';
        headers = hasRowNames ? ["", .. headers] : headers;
        CheckWidths(rows, headers.Length, index < 0 ? "columns = [...] names" : $"the header on line {sheet.Rows[index].Line} has");
        return (headers, rows);
    }

    private int AfterComments(HeaderFinder finder) => Math.Min(finder.Find(sheet.Rows), sheet.Rows.FindIndex(row => !row.StartsWithHash));

    private string[] HeadersIn(SheetRow row)
    {
        string[] headers = Array.ConvertAll(row.Cells, cell => cell.Text);
        return headers is ["#", .. var rest] && sheet.Separator == ' ' ? rest : headers;
    }

    private void NoteTitles(int header, int width)
    {
        var titles = sheet.Rows.Take(header).ToList();
        var likeData = titles.FindAll(row =>
            !row.StartsWithHash && row.Filled == width && row.Cells.Any(cell => NumberText.Read(cell).IsNumber)
        );
        if (titles.Count > 0)
        {
            Action<string> say = likeData.Count > 0 ? notes.Warn : notes.Tell;
            say($"{path}: the header is on line {sheet.Rows[header].Line}; what stands above it was not read.");
        }
    }

    // A stream called #2 Creek, or #N/A, can begin a row of data.
    private bool IsComment(SheetRow row, int width) =>
        row.StartsWithHash
        && !options.IsMissing(row[0].Text)
        && (row[0].Text is "#" or ['#', ' ' or '#', ..] || row.Cells.Length != width || (row.Filled == 1 && width > 1));

    private static bool Repeats(SheetRow row, string[] headers)
    {
        int same = 0;
        while (same < headers.Length && row[same].Text.Equals(headers[same], StringComparison.OrdinalIgnoreCase))
        {
            same++;
        }

        return same == headers.Length && !Array.TrueForAll(row.Cells, cell => NumberText.Read(cell).IsNumber);
    }

    private void Drop(List<SheetRow> rows, Predicate<SheetRow> isDropped, string what, Action<string> say)
    {
        if (rows.FindAll(isDropped) is [_, ..] dropped)
        {
            say($"{path}: {what} were passed over ({DataNotes.Lines(dropped.Select(row => row.Line))}).");
            rows.RemoveAll(isDropped);
        }
    }

    private void DropFooter(List<SheetRow> rows, int width)
    {
        var labels = rows.CountBy(row => row[0].Text).ToDictionary();
        bool IsNote(SheetRow row) =>
            width > 1
            && row.Filled == 1
            && row[0].Text.Any(char.IsLetter)
            && (row[0].Text.Contains(' ') || !row[0].Text.Any(char.IsDigit))
            && labels[row[0].Text] == 1;
        bool IsTotal(SheetRow row) =>
            Totals.Contains(Names.HeaderKey(row.FirstText.TrimEnd(':'))) && rows.Count(other => other.FirstText == row.FirstText) == 1;

        int end = rows.Count;
        while (end > 1 && rows.Count - end < RowsSampled && (IsNote(rows[end - 1]) || IsTotal(rows[end - 1])))
        {
            end--;
        }

        if (end < rows.Count)
        {
            notes.Warn(
                $"{path}: {DataNotes.Lines(rows.Skip(end).Select(row => row.Line))}, from {DataNotes.Quote(rows[end].FirstText)}, "
                    + "was taken for a total or note below the table, and left out."
            );
            rows.RemoveRange(end, rows.Count - end);
        }
    }

    // One word where a number belongs is a mistake to report. A row of units has brackets, or words over several columns of numbers.
    private bool IsUnits(List<SheetRow> rows)
    {
        var first = rows[0];
        if (Array.Exists(first.Cells, cell => NumberText.Read(cell).IsNumber))
        {
            return false;
        }

        string[] overNumbers =
        [
            .. first
                .Cells.Index()
                .Where(cell =>
                    !options.IsMissing(cell.Item.Text)
                    && rows.Skip(1).Take(RowsSampled).Any(row => NumberText.Read(row[cell.Index]).IsNumber)
                )
                .Select(cell => cell.Item.Text),
        ];
        return overNumbers is [_, _, ..] or [['(' or '[', .., ')' or ']'] or "%"]
            && !Array.Exists(overNumbers, text =>
                text.TrimStart('(', '-') is [>= '0' and <= '9', ..] && !text.Contains("000", StringComparison.Ordinal)
            );
    }

    private void CheckWidths(List<SheetRow> rows, int width, string expected)
    {
        bool IsWide(SheetRow row) => row.Cells.Length > width && Array.FindIndex(row.Cells, width, cell => !cell.IsEmpty) >= 0;

        // A row longer than the rest has had a cell split in two, even if the cell that this pushes past the header is empty.
        int usual = rows.CountBy(row => row.Cells.Length).MaxBy(count => count.Value).Key;
        bool IsShifted(SheetRow row) => row.Cells.Length > Math.Max(usual, width) && !row[width - 1].IsEmpty;
        if (rows.Find(row => IsWide(row) || (sheet.Separator == ' ' && row.Cells.Length < width)) is { } odd)
        {
            throw new InputException(
                new Place(path, odd.Line),
                $"this line has {Words.Count(odd.Cells.Length, "cell")}, but {expected} {width} ({sheet.Format}).",
                WidthAdvice(odd == rows[0])
            );
        }

        if (sheet.Separator == ',' && rows.FindAll(IsShifted) is [_, ..] shifted)
        {
            notes.Warn(
                $"{path}: there are more commas on {DataNotes.Lines(shifted.Select(row => row.Line))} than in the header. "
                    + "Check that no number there is split in two, as 31,231 is without quotes."
            );
        }

        if (rows.FindAll(row => row.Cells.Length < Math.Min(width, usual)) is [_, ..] narrow)
        {
            notes.Warn(
                $"{path}: there are fewer cells on {DataNotes.Lines(narrow.Select(row => row.Line))} than on the others; "
                    + "the last columns were taken as missing there."
            );
        }
    }

    private string WidthAdvice(bool isFirst) =>
        sheet.Separator switch
        {
            ',' => "Put quotes round a cell that holds a comma, as in \"31,231\". ",
            ' ' => "Write NA for a missing value, and put quotes round a name with a space. ",
            _ => "Give every column a name. ",
        }
        + (
            isFirst
                ? "If the file was misread, set separator, or skip = N to pass over N lines and columns = [...] to name the columns."
                : ""
        );
}
