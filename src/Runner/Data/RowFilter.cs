using Salmon.Models.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data;

/// <summary>Narrows a file's rows to those that a study uses, and counts the rest by reason.</summary>
internal sealed class RowFilter(ColumnScope scope)
{
    private readonly OrderedDictionary<string, int> leftOut = [];

    public int[] Rows { get; private set; } = [.. Enumerable.Range(0, scope.File.Lines.Length)];

    public IReadOnlyDictionary<string, int> LeftOut => leftOut;

    /// <param name="groupOf">For each row, its group, over which <c>mean</c> is taken.</param>
    public double[] Evaluate(ColumnExpression expression, int[] groupOf)
    {
        double[] values = new double[groupOf.Length];
        foreach (int[] group in Rows.GroupBy(row => groupOf[row]).Select(group => group.ToArray()))
        {
            var cursor = new Cursor(group, scope.Years);
            Array.ForEach(group, row => values[row] = expression.Number(cursor.At(row)));
        }

        return values;
    }

    public void Where(ColumnExpression where, ColumnExpression? year, int[] groupOf)
    {
        double[] holds = Evaluate(where, groupOf);
        if (Array.FindIndex(holds, value => !double.IsNaN(value) && value is not (0 or 1)) is >= 0 and int odd)
        {
            throw new InputException(
                where.Place,
                $"where must be true or false, but on line {scope.File.Lines[odd]} it is {holds[odd]}.",
                "Write a comparison, such as year >= 1990."
            );
        }

        int removed = Remove(row => holds[row] == 0, "where").Length;
        scope.File.Notes.Tell($"where = '{where.Text}' leaves out {Words.Count(removed, "row")}.");
        CheckYears(year);
        Require(
            row => !double.IsNaN(holds[row]),
            "a value that where needs",
            where.Place,
            " To keep them, add: or missing(COLUMN)",
            mayEmpty: true
        );
        if (Rows.Length == 0)
        {
            throw new InputException(
                where.Place,
                $"no row of {scope.File.Path} meets where = '{where.Text}'.",
                where.Doubts is [var doubt, ..] ? doubt : "Loosen the condition, or remove it."
            );
        }
    }

    public void CheckYears(ColumnExpression? year)
    {
        var cursor = new Cursor([], null);
        foreach (int row in year is null ? [] : Rows)
        {
            if (year!.Number(cursor.At(row)) is var value && !double.IsNaN(value) && !(double.IsInteger(value) && Math.Abs(value) <= 1e6))
            {
                throw new InputException(
                    new Place(scope.File.Path, scope.File.Lines[row]),
                    $"{value} in column {DataNotes.Quote(year.Text)} is not a year.",
                    "A year is a whole number. For a fraction of a year, use time, or write year = \"floor(COLUMN)\"."
                );
            }
        }
    }

    /// <summary>Leaves out, with a warning, the rows that lack something that every row needs.</summary>
    public void Require(Func<int, bool> has, string what, Place place, string advice = "", bool mayEmpty = false)
    {
        int[] lacking = Remove(row => !has(row), $"missing {what}");
        if (Rows.Length == 0 && !mayEmpty)
        {
            throw new InputException(place, $"every row of {scope.File.Path} is missing {what}.", "Check that it is the column you meant.");
        }

        if (lacking.Length > 0)
        {
            scope.File.Notes.Warn(
                $"{scope.File.Path}: left out {Words.Count(lacking.Length, "row")} missing {what} "
                    + $"({DataNotes.Lines(lacking.Select(row => scope.File.Lines[row]))}).{advice}"
            );
        }
    }

    private int[] Remove(Predicate<int> isRemoved, string reason)
    {
        int[] removed = Array.FindAll(Rows, isRemoved);
        if (removed.Length > 0)
        {
            Rows = Array.FindAll(Rows, row => !isRemoved(row));
            leftOut[reason] = leftOut.GetValueOrDefault(reason) + removed.Length;
        }

        return removed;
    }
}
