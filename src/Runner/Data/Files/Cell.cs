using System.Text;

namespace Salmon.Runner.Data.Files;

internal enum CellKind : byte
{
    Text,

    /// <summary>The file holds it as a number, so its text has a decimal point whatever the user's country.</summary>
    StoredNumber,

    /// <summary>A workbook's formula whose value was never saved. Its text is the formula.</summary>
    UnsavedFormula,

    /// <summary>In a column that cannot be decoded. Its text is the reason.</summary>
    Unreadable,

    /// <summary>In a column that this sheet, or this file of a folder, does not have.</summary>
    Absent,
}

/// <summary>One cell. Most are views of UTF-8 bytes, and become strings only when they are used as names.</summary>
internal readonly struct Cell
{
    public static readonly Cell Empty = new("");

    // Names repeat down a column. Keeping the latest saves making a string for every row, and threads may overwrite them freely.
    private static readonly string?[] RecentTexts = new string?[1 << 14];

    private readonly ReadOnlyMemory<byte> utf8;
    private readonly string? text;

    public Cell(string text, CellKind kind = CellKind.Text)
    {
        this.text = text;
        Kind = kind;
    }

    public Cell(ReadOnlyMemory<byte> utf8, CellKind kind)
    {
        this.utf8 = utf8;
        Kind = kind;
    }

    public Cell(double finite)
    {
        Value = finite;
        Kind = CellKind.StoredNumber;
    }

    public CellKind Kind { get; }

    /// <summary>The number, if the cell was made from one.</summary>
    public double? Value { get; }

    /// <summary>The text's bytes, if the cell was made from bytes.</summary>
    public ReadOnlySpan<byte> Bytes => utf8.Span;

    public bool IsEmpty => utf8.IsEmpty && Value is null && string.IsNullOrEmpty(text);

    public bool IsStoredNumber => Kind == CellKind.StoredNumber;

    public bool HoldsNoValue => Kind is CellKind.UnsavedFormula or CellKind.Unreadable;

    public string Text => text ?? (Value is { } number ? $"{number}" : Decode(Bytes));

    private static string Decode(ReadOnlySpan<byte> bytes)
    {
        var hash = new HashCode();
        hash.AddBytes(bytes);
        ref string? recent = ref RecentTexts[hash.ToHashCode() & (RecentTexts.Length - 1)];
        string? known = recent;
        if (known is null || !Ascii.Equals(bytes, known))
        {
            known = Encoding.UTF8.GetString(bytes);
            recent = known;
        }

        return known;
    }
}
