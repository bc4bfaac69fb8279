namespace Salmon.Runner.Data.Files;

/// <param name="IsStoredNumber">The file holds it as a number, so its text has a decimal point whatever the user's country.</param>
internal readonly record struct Cell(string Text, bool IsStoredNumber = false)
{
    public static readonly Cell Empty = new("");

    public bool IsEmpty => Text.Length == 0;
}

/// <summary>A row of a file that is not blank.</summary>
internal sealed record SheetRow(int Line, Cell[] Cells)
{
    public Cell this[int column] => column < Cells.Length ? Cells[column] : Cell.Empty;

    public int Filled => Cells.Count(cell => !cell.IsEmpty);

    public string FirstText => Array.Find(Cells, cell => !cell.IsEmpty).Text ?? "";

    public bool StartsWithHash => this[0].Text.StartsWith('#');
}

/// <summary>The rows of a file, before the header is known.</summary>
/// <param name="Format">How it was read, in words.</param>
/// <param name="Separator">A space for any run of white space; null if the file is not text.</param>
/// <param name="HeaderIsFirst">The format has a place for its header, so there is no need to look for it.</param>
internal sealed record Sheet(List<SheetRow> Rows, string Format, char? Separator = null, bool HeaderIsFirst = false);
