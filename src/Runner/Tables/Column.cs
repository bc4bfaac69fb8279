namespace Salmon.Runner.Tables;

internal enum ColumnType
{
    Number,
    Integer,
    Boolean,
    Text,
}

/// <summary>
/// A column of a result table. All but text are held as doubles, where NaN is stored as null, and true is 1.
/// A column that takes its name from the user is <see cref="UserNamed"/>, and gives way to the fixed ones if names clash.
/// </summary>
internal sealed record Column(string Name, ColumnType Type, double[] Numbers, string?[] Texts, bool IsUserNamed = false)
{
    public static Column Number(string name, IEnumerable<double> values) =>
        new(name, ColumnType.Number, values as double[] ?? [.. values], []);

    /// <summary>What is missing or infinite is null, as Smsy is when b is 0, or the far tail of a band from very few years.</summary>
    public static Column Finite<T>(string name, IEnumerable<T> rows, Func<T, double?> value) =>
        Number(name, rows.Select(row => value(row) is { } number && double.IsFinite(number) ? number : double.NaN));

    public static Column Integer(string name, IEnumerable<double> values) => Number(name, values) with { Type = ColumnType.Integer };

    public static Column Integer(string name, IEnumerable<int> values) => Integer(name, values.Select(value => (double)value));

    public static Column Boolean(string name, IEnumerable<bool?> values) =>
        Number(
            name,
            values.Select(value =>
                value is null ? double.NaN
                : value.Value ? 1
                : 0
            )
        ) with
        {
            Type = ColumnType.Boolean,
        };

    public static Column Text(string name, IEnumerable<string?> values) =>
        new(name, ColumnType.Text, [], values as string?[] ?? [.. values]);

    public Column UserNamed() => this with { IsUserNamed = true };

    public int Count() => Type == ColumnType.Text ? Texts.Length : Numbers.Length;

    /// <summary>The given rows, in the given order; a row may repeat.</summary>
    public Column Take(IEnumerable<int> rows) =>
        Type == ColumnType.Text
            ? this with
            {
                Texts = [.. rows.Select(row => Texts[row])],
            }
            : this with
            {
                Numbers = [.. rows.Select(row => Numbers[row])],
            };

    /// <summary>A cell as text that reads back to the same value, or null.</summary>
    public string? TextAt(int row) =>
        Type switch
        {
            ColumnType.Text => Texts[row],
            _ when double.IsNaN(Numbers[row]) => null,
            ColumnType.Boolean => Numbers[row] != 0 ? "true" : "false",
            ColumnType.Integer => $"{(long)Numbers[row]}",
            _ => $"{Numbers[row]}",
        };
}
