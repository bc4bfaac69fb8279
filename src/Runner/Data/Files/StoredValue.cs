namespace Salmon.Runner.Data.Files;

/// <summary>Values of the formats that know their types: Excel and Parquet.</summary>
internal static class StoredValue
{
    private const long LargestExact = 999_999_999_999_999;

    public static Cell Of(double number) => double.IsFinite(number) ? new Cell(number) : new Cell($"{number}", CellKind.StoredNumber);

    // A long code keeps all its digits as a name.
    public static Cell Of(long whole) => whole is >= -LargestExact and <= LargestExact ? new Cell(whole) : Written(whole);

    public static Cell Of(bool truth) => new(truth ? "TRUE" : "FALSE");

    public static Cell Of(DateTime date) => new(date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss"));

    /// <summary>Through its shortest text, so that a 32-bit 0.1 is 0.1 and not 0.10000000149.</summary>
    public static Cell Written<T>(T number) => new($"{number}", CellKind.StoredNumber);

    public static Cell ToCell(object? value) =>
        value switch
        {
            null => Cell.Empty,
            bool truth => Of(truth),
            double or int => Written(value),
            DateTime date => Of(date),
            _ => new Cell(Names.Clean($"{value}")),
        };
}
