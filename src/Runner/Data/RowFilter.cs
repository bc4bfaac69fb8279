using Salmon.Models.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data;

/// <summary>Narrows a file's rows to those that a study uses, and counts the rest by reason.</summary>
internal sealed class RowFilter(ColumnScope scope)
{
    private readonly OrderedDictionary<string, int> leftOut = [];

    public int[] Rows { get; private set; } = RowSets.All(scope.File.Count);

    public IReadOnlyDictionary<string, int> LeftOut => leftOut;

    /// <param name="groupOf">For each row, its group, over which <c>mean</c> is taken.</param>
    public double[] Evaluate(ColumnExpression expression, int[] groupOf)
    {
        double[] values = new double[groupOf.Length];
        foreach (int[] group in RowSets.Divide(Rows, groupOf))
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
                $"where must be true or false, but on {scope.File.LinesOf([odd])} it is {holds[odd]}.",
                "Write a comparison, such as year >= 1990."
            );
        }

        int removed = Remove(row => holds[row] == 0, "where");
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
            double value = double.IsNaN(scope.Years![row]) ? year!.Number(cursor.At(row)) : scope.Years[row];
            if (!double.IsNaN(value) && !RowsByYear.IsYear(value))
            {
                throw new InputException(
                    scope.File.PlaceOf(row),
                    $"{value} in column {DataNotes.Quote(year!.Text)} is not a year.",
                    "A year is a whole number. For a fraction of a year, use time, or write year = \"floor(COLUMN)\"."
                );
            }
        }
    }

    /// <summary>Leaves out, with a warning, the rows that lack something that every row needs.</summary>
    public void Require(Func<int, bool> has, string what, Place place, string advice = "", bool mayEmpty = false)
    {
        int[] before = Rows;
        int lacking = Remove(row => !has(row), $"missing {what}");
        if (Rows.Length == 0 && !mayEmpty)
        {
            throw new InputException(place, $"every row of {scope.File.Path} is missing {what}.", "Check that it is the column you meant.");
        }

        if (lacking > 0)
        {
            scope.File.Notes.Warn(
                $"{scope.File.Path}: left out {Words.Count(lacking, "row")} missing {what} "
                    + $"({scope.File.LinesOf(before.Where(row => !has(row)))}).{advice}"
            );
        }
    }

    private int Remove(Func<int, bool> isRemoved, string reason)
    {
        int removed = Rows.Count(isRemoved);
        if (removed > 0)
        {
            Rows = RowSets.Where(Rows, row => !isRemoved(row));
            leftOut[reason] = leftOut.GetValueOrDefault(reason) + removed;
        }

        return removed;
    }
}
