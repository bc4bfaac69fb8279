using Salmon.Models.Input;
using Salmon.Runner.Data.Files;

namespace Salmon.Runner.Data;

/// <summary>Finds a column's cell by series and year, for <c>lag</c> and <c>join</c>. Rows may share a year if they agree.</summary>
internal sealed class YearIndex
{
    private readonly Dictionary<(int Series, double Year), (int Row, int Rival)> found = [];
    private readonly DataFile file;
    private readonly FileColumn column;

    public YearIndex(DataFile file, FileColumn column, IEnumerable<int> rows, int[] series, double[] years)
    {
        (this.file, this.column) = (file, column);
        foreach (int row in rows.Where(row => !double.IsNaN(years[row]) && column.Label(row) is not null))
        {
            var key = (series[row], years[row]);
            if (
                !found.TryAdd(key, (row, -1))
                && found[key] is (int first, -1)
                && Names.LabelKey(column.Label(first)!) != Names.LabelKey(column.Label(row)!)
            )
            {
                found[key] = (first, row);
            }
        }
    }

    /// <summary>The row for <paramref name="lag"/> years before the cursor's, or -1.</summary>
    public int Find(int series, Cursor cursor, int lag = 0)
    {
        (int row, int rival) = found.GetValueOrDefault((series, cursor.Year - lag), (-1, -1));
        if (rival >= 0)
        {
            cursor.Problem ??= Disagreement(row, rival, cursor.Year - lag);
        }

        return rival < 0 ? row : -1;
    }

    private Func<InputException> Disagreement(int row, int rival, double year) =>
        () =>
            new InputException(
                new Place(file.Path, file.Lines[rival]),
                $"this line and line {file.Lines[row]} give different values of {DataNotes.Quote(column.Name)} for {year}, so there is no one value to look up.",
                "Add the column that tells them apart to by = [...], or choose one with where."
            );
}
