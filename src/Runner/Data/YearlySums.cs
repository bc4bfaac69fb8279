using System.Text.RegularExpressions;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Data;

/// <summary>
/// What <c>sum(x)</c> means. In a job that uses it, the selected rows of a group and year become one row. Otherwise a fit
/// would count each year's total once for every row that went into it.
/// </summary>
internal sealed partial class YearlySums
{
    private const int FewestYearsOfTotals = 3;

    private static readonly string[] KeysWithoutColumns = ["title", "equations", "model", "file", "sheet"];

    private readonly ColumnScope scope;
    private readonly int[] seriesOf;
    private readonly RowsByYear sets;

    /// <param name="seriesOf">For each row of the file, a number shared by the rows that are added if they have the same year.</param>
    public YearlySums(ColumnScope scope, int[] selected, int[] seriesOf)
    {
        this.scope = scope;
        this.seriesOf = seriesOf;
        sets = new RowsByYear(selected, seriesOf, scope.Years!);
        FirstRows = RowSets.Where(selected, row => SetOf(row)[0] == row);
        string rows = Words.Count(selected.Length, "row");
        scope.File.Notes.Tell($"sum(…) adds {rows} into {FirstRows.Length:N0}, one for each group and year.");
        WarnOfShortYears();
    }

    /// <summary>The row that stands for each set.</summary>
    public int[] FirstRows { get; }

    /// <summary>The first of these settings that sums a column. Settings that name a file of their own are about that file.</summary>
    public static JobValue? FirstUse(IEnumerable<JobValue> settings, ColumnScope scope)
    {
        foreach (var setting in settings.Where(setting => setting.IsTable || !KeysWithoutColumns.Contains(setting.Key)))
        {
            var found = setting.Raw switch
            {
                string text when SumCall().IsMatch(QuotedText().Replace(text, "x")) && !scope.Has(text) => setting,
                JobTable table when table["file"] is null => FirstUse(table.Entries, scope),
                IReadOnlyList<JobValue> list => FirstUse(list, scope),
                _ => null,
            };
            if (found is not null)
            {
                return found;
            }
        }

        return null;
    }

    /// <summary>
    /// The sum over the rows of the cursor's year. It is missing if any of them is, since a part would pass for the whole.
    /// </summary>
    public Term Sum(Term added, string expression)
    {
        double Number(Cursor cursor)
        {
            var rows = sets.Find(seriesOf[cursor.Row], cursor.Year);
            cursor.MetMissing |= rows.Count == 0;
            return rows.Count == 0 ? double.NaN : rows.Sum(row => cursor.Visit(row, added.Number));
        }

        Check(added, expression);
        return Term.Numeric(Number);
    }

    /// <summary>A column outside <c>sum</c>, such as the year's temperature. The rows that are added must agree in it.</summary>
    public Term Shared(NamedColumn column)
    {
        // The row to read in place of the cursor's own; -1 if they disagree.
        int Agreed(Cursor cursor)
        {
            var filled = SetOf(cursor.Row)
                .Select(row => (Row: row, Label: cursor.Beside(row, column.Term.Label)))
                .Where(each => each.Label is not null);
            switch (filled.DistinctBy(each => scope.File.Options.LabelKey(each.Label!)).Take(2).ToArray())
            {
                case [var first, var second]:
                    cursor.Problem ??= () => Disagreement(column.Name, first.Row, second.Row);
                    return -1;
                case [var only]:
                    return only.Row;
                default:
                    return cursor.Row;
            }
        }

        return new Term(
            cursor => Agreed(cursor) is >= 0 and int row ? cursor.Beside(row, column.Term.Number) : double.NaN,
            cursor => Agreed(cursor) is >= 0 and int row ? cursor.Beside(row, column.Term.Label) : null,
            column.Term.IsText
        );
    }

    // The model language has sum(e over age), which is not this.
    [GeneratedRegex(@"(?<![\w.])sum\s*\((?!.*\sover\s)")]
    private static partial Regex SumCall();

    [GeneratedRegex("`[^`]*`|\"[^\"]*\"|'[^']*'")]
    private static partial Regex QuotedText();

    private ArraySegment<int> SetOf(int row) => sets.Find(seriesOf[row], scope.Years![row]);

    private InputException Disagreement(string column, int row, int rival) =>
        new(
            scope.File.PlaceOf(rival),
            $"the job adds this line to {scope.File.LinesOf([row])} with sum(…), but they differ in {DataNotes.Quote(column)}.",
            $"To add that column too, write sum(`{column}`). To keep the rows apart, add the column that tells them apart to by = [...]."
        );

    private void WarnOfShortYears()
    {
        foreach (int[] series in RowSets.Divide(FirstRows, seriesOf))
        {
            int usual = series.CountBy(row => SetOf(row).Count).MaxBy(size => (size.Value, size.Key)).Key;
            if (Array.FindAll(series, row => SetOf(row).Count != usual) is [var first, ..] odd)
            {
                scope.File.Notes.Warn(
                    $"{scope.File.Path}: sum(…) adds {Words.Count(usual, "row")} in most years of a group, "
                        + $"but {SetOf(first).Count:N0} in {scope.Years![first]} ({scope.File.LinesOf(SetOf(first))}). "
                        + $"{Words.Count(odd.Length, "year")} of that group may not be comparable with the rest. "
                        + "Check that no row is absent or repeated."
                );
                return;
            }
        }
    }

    // Two ways in which a sum goes wrong unseen: a blank among the rows, and a row that is already their total.
    private void Check(Term added, string expression)
    {
        var cursor = new Cursor([], scope.Years);
        List<int> blanks = [];
        List<int> totals = [];
        foreach (var rows in FirstRows.Select(SetOf))
        {
            double[] values = [.. rows.Select(row => added.Number(cursor.At(row)))];
            if (!Array.TrueForAll(values, double.IsNaN))
            {
                blanks.AddRange(rows.Where((_, i) => double.IsNaN(values[i])));
            }

            double largest = values.Max();
            if (values.Count(value => value > 0) > 2 && Math.Abs(values.Sum() - (2 * largest)) <= 1e-9 * largest)
            {
                totals.Add(rows[Array.IndexOf(values, largest)]);
            }
        }

        string named = $"{scope.File.Path}: {DataNotes.Quote(expression)}";
        if (blanks.Count > 0)
        {
            scope.File.Notes.Warn(
                $"{named} is missing in each year in which a row has no value ({scope.File.LinesOf(blanks)}). "
                    + "To count those as 0, write sum(if(missing(COLUMN), 0, COLUMN))."
            );
        }

        if (totals.Count >= FewestYearsOfTotals && totals.Count * 5 > FirstRows.Length)
        {
            scope.File.Notes.Warn(
                $"{named} adds rows that equal the total of the others in their year ({scope.File.LinesOf(totals)}). "
                    + "If they are totals, the fish are counted twice: leave them out with where."
            );
        }
    }
}
