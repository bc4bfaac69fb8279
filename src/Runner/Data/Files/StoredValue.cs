namespace Salmon.Runner.Data.Files;

/// <summary>Values of the formats that know their types: Excel and Parquet.</summary>
internal static class StoredValue
{
    public static Cell ToCell(object? value) =>
        value switch
        {
            null => Cell.Empty,
            bool truth => new Cell(truth ? "TRUE" : "FALSE"),
            double or float or decimal or long or ulong or int or uint or short or ushort or byte or sbyte => new Cell(
                $"{value}",
                IsStoredNumber: true
            ),
            DateTime date => new Cell(date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss")),
            DateOnly date => new Cell(date.ToString("yyyy-MM-dd")),
            _ => new Cell(Names.Clean($"{value}")),
        };
}
