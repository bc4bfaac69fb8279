using Salmon.Models.Input;

namespace Salmon.Runner.Data;

internal enum ColumnOrigin
{
    File,
    Joined,

    /// <summary>The year column, <c>line</c> or <c>odd</c>, which are known for any year.</summary>
    Year,
}

/// <param name="Lag">Years before the row's own, with a join's lag included.</param>
internal sealed record ColumnUse(string Column, int Lag, ColumnOrigin Origin);

/// <summary>A column, or an expression over columns, ready to be evaluated for any row.</summary>
internal sealed record ColumnExpression(string Text, Place Place, Term Term, IReadOnlyList<ColumnUse> Uses)
{
    /// <summary>The columns that it tests with == or !=. In <c>where</c>, these are the ones that pick out a stock.</summary>
    public IReadOnlyList<Term> Tested { get; init; } = [];

    /// <summary>What to tell the user of quoted names that no cell holds.</summary>
    public IReadOnlyList<string> Doubts { get; init; } = [];

    /// <summary>The value for the cursor's row. A cell that is not a number is an error only if the answer depends on it.</summary>
    public double Number(Cursor cursor)
    {
        double value = Term.Number(cursor);
        return double.IsNaN(value) && cursor.Problem is { } problem ? throw problem() : value;
    }

    public string? Label(Cursor cursor) => Term.Label(cursor) ?? (cursor.Problem is { } problem ? throw problem() : null);
}

/// <summary>
/// A column or part of an expression, which can be read as a number (NaN if missing) or as a name (null if missing).
/// </summary>
/// <param name="IsText">Whether it is compared as a name. Finding out may mean reading a whole column.</param>
internal sealed record Term(Func<Cursor, double> Number, Func<Cursor, string?> Label, Func<bool> IsText)
{
    public static Term Numeric(Func<Cursor, double> number) =>
        new(number, cursor => number(cursor) is var value && double.IsFinite(value) ? $"{value + 0}" : null, () => false);
}
