using System.Collections.Concurrent;
using Salmon.Models.Input;
using Salmon.Runner.Data.Files;

namespace Salmon.Runner.Data;

/// <summary>Finds a column's cell by series and year, for <c>lag</c> and <c>join</c>. Rows may share a year if they agree.</summary>
internal sealed class YearIndex(DataFile file, FileColumn column, RowsByYear rows)
{
    private readonly ConcurrentDictionary<int, (int Row, int Rival)> settled = [];

    /// <summary>The row for <paramref name="lag"/> years before the cursor's, or -1.</summary>
    public int Find(int series, Cursor cursor, int lag = 0)
    {
        var found = rows.Find(series, cursor.Year - lag);
        if (found.Count <= 1)
        {
            return found.Count == 0 ? -1 : found[0];
        }

        (int row, int rival) = settled.GetOrAdd(found[0], static (_, at) => at.Index.Settle(at.Rows), (Index: this, Rows: found));
        if (rival >= 0)
        {
            cursor.Problem ??= Disagreement(row, rival, cursor.Year - lag);
        }

        return rival < 0 ? row : -1;
    }

    // The first row with a value, and the first with another; -1 where there is none.
    private (int Row, int Rival) Settle(ArraySegment<int> sharing)
    {
        var filled = sharing.Where(row => column.Label(row) is not null);
        int first = filled.FirstOrDefault(-1);
        return (first, filled.FirstOrDefault(row => Names.LabelKey(column.Label(first)!) != Names.LabelKey(column.Label(row)!), -1));
    }

    private Func<InputException> Disagreement(int row, int rival, double year) =>
        () =>
            new InputException(
                file.PlaceOf(rival),
                $"this line and {file.LinesOf([row])} give different values of {DataNotes.Quote(column.Name)} for {year}, "
                    + "so there is no one value to look up.",
                "Add the column that tells them apart to by = [...], or choose one with where."
            );
}
