namespace Salmon.Runner.Data.Files;

/// <summary>A row of a file that is not blank.</summary>
internal sealed record SheetRow(int Line, Cell[] Cells)
{
    public Cell this[int column] => column < Cells.Length ? Cells[column] : Cell.Empty;

    public int Filled => Cells.Count(cell => !cell.IsEmpty);

    public string FirstText => Array.Find(Cells, cell => !cell.IsEmpty).Text;

    public bool StartsWithHash => this[0].Text.StartsWith('#');
}

/// <summary>The rows of a text file or of a workbook's sheet, before the header is known.</summary>
/// <param name="Path">How messages name it.</param>
/// <param name="Format">How it was read, in words.</param>
/// <param name="Separator">A space for any run of white space; null if the file is not text.</param>
internal sealed record Sheet(PackedRows Rows, string Path, string Format, char? Separator = null)
{
    /// <summary>The name on its tab, in a workbook.</summary>
    public string Name { get; init; } = "";
}
