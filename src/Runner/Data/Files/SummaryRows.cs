namespace Salmon.Runner.Data.Files;

/// <summary>Takes out the totals, statistics and notes that people put under a table, or under each block of it, and warns of each.</summary>
/// <param name="rows">The rows below the header, by their places in <paramref name="sheet"/>.</param>
internal sealed class SummaryRows(Sheet sheet, List<int> rows, int width, DataNotes notes)
{
    private const int LongestFooter = 50;
    private const int RowsSampled = 200;
    private const int LabelColumns = 8;
    private const int FewestSummarised = 4;

    // The columns that say which row is which, and whether each holds numbers. A row of statistics has no proper value in one of them.
    private readonly List<(int Column, bool IsNumeric)> keys = [];

    private PackedRows Cells => sheet.Rows;

    public void Drop()
    {
        FindKeys();
        DropFooter();
        DropSubtotals();
        DoubtLastRow();
    }

    private static bool IsNumber(Cell cell) => NumberText.Read(cell).IsNumber;

    private static double ValueOf(Cell cell)
    {
        var reading = NumberText.Read(cell);
        return double.IsNaN(reading.WithPoint) ? reading.WithComma : reading.WithPoint;
    }

    // The first column, unless it is often blank, and any early column of years. The sample is the top of the table, clear of any footer.
    private void FindKeys()
    {
        int sampled = Math.Min(RowsSampled, (rows.Count + 1) / 2);
        for (int column = 0; column < Math.Min(width, LabelColumns); column++)
        {
            Cell[] sample = [.. rows.Take(sampled).Select(row => Cells.CellAt(row, column))];
            bool Most(Func<Cell, bool> holds) => sample.Count(holds) > 0.8 * sample.Length;
            bool IsYear(Cell cell) => ValueOf(cell) is >= 1800 and <= 2200 && double.IsInteger(ValueOf(cell));
            if (column == 0 ? Most(cell => !cell.IsEmpty) : Most(IsYear))
            {
                keys.Add((column, Most(IsNumber)));
            }
        }
    }

    private bool LacksKey(int row)
    {
        foreach (var key in keys)
        {
            var cell = Cells.CellAt(row, key.Column);
            if (key.IsNumeric ? !IsNumber(cell) : cell.IsEmpty)
            {
                return true;
            }
        }

        return false;
    }

    private void DropFooter()
    {
        // Going up, rows that are only doubtful join the footer once a sure one is found above or below them.
        int start = rows.Count;
        bool hasStatistic = false;
        for (int i = rows.Count - 1; i > 0 && rows.Count - i <= LongestFooter; i--)
        {
            var likeness = Likeness(rows[i]);
            bool lacksKey = LacksKey(rows[i]);
            bool isSure = likeness == StatisticLikeness.Sure || (lacksKey && (likeness == StatisticLikeness.Possible || Summarises(i)));
            bool joins = hasStatistic && likeness == StatisticLikeness.Possible && Summarises(i);
            if (isSure || joins || (IsNote(rows[i]) && start == i + 1))
            {
                start = i;
                hasStatistic |= isSure;
            }
            else if (!lacksKey && likeness == StatisticLikeness.None && !IsNote(rows[i]))
            {
                break;
            }
        }

        if (start < rows.Count)
        {
            notes.Warn(
                $"{sheet.Path}: {DataNotes.Lines(rows.Skip(start).Select(Cells.LineOf))}, from {DataNotes.Quote(Cells[rows[start]].FirstText)}, "
                    + $"{(rows.Count - start == 1 ? "was" : "were")} taken for a total, statistic or note below the table, and left out."
            );
            rows.RemoveRange(start, rows.Count - start);
        }
    }

    private void DropSubtotals()
    {
        HashSet<int> dropped = [.. rows.Where(row => LacksKey(row) && Labels(row).Any(label => label.Likeness == StatisticLikeness.Sure))];
        if (dropped.Count > 0 && dropped.Count < rows.Count)
        {
            string example = Labels(dropped.Min()).First(label => label.Likeness == StatisticLikeness.Sure).Text;
            notes.Warn(
                $"{sheet.Path}: rows such as {DataNotes.Quote(example)} were taken for totals or statistics, and left out "
                    + $"({DataNotes.Lines(dropped.Select(Cells.LineOf))})."
            );
            rows.RemoveAll(dropped.Contains);
        }
    }

    // "All rivers" under the names of rivers may be a total, but its numbers could also match by chance.
    private void DoubtLastRow()
    {
        if (rows.Count > FewestSummarised && keys is [(0, false)] && IsOnlyInItsColumn(rows[^1], 0) && Summarises(rows.Count - 1))
        {
            string name = Cells.CellAt(rows[^1], 0).Text;
            notes.Warn(
                $"{sheet.Path}: the numbers on line {Cells.LineOf(rows[^1])}, {DataNotes.Quote(name)}, are a total or statistic of the "
                    + "rows above, but were read as data. If they are not data, leave the row out with where."
            );
        }
    }

    private bool IsNote(int row)
    {
        string text = Cells.CellAt(row, 0).Text;
        return width > 1
            && Cells[row].Filled == 1
            && text.Any(char.IsLetter)
            && (text.Contains(' ') || !text.Any(char.IsDigit))
            && IsOnlyInItsColumn(row, 0);
    }

    // A name that fills many whole rows, such as a stock called Total, is a series of its own.
    private StatisticLikeness Likeness(int row) =>
        Labels(row)
            .Where(label => label.Likeness != StatisticLikeness.None && (LacksKey(row) || IsOnlyInItsColumn(row, label.Column)))
            .Select(label => label.Likeness)
            .DefaultIfEmpty()
            .Max();

    // The texts that come before the row's first number.
    private IEnumerable<(int Column, string Text, StatisticLikeness Likeness)> Labels(int row) =>
        Enumerable
            .Range(0, Math.Min(width, LabelColumns))
            .Select(column => (Column: column, Cell: Cells.CellAt(row, column)))
            .TakeWhile(each => !IsNumber(each.Cell))
            .Where(each => each.Cell is { IsEmpty: false, Kind: CellKind.Text })
            .Select(each => (each.Column, each.Cell.Text, StatisticLabels.Of(each.Cell.Text)));

    private bool IsOnlyInItsColumn(int row, int column)
    {
        var cell = Cells.CellAt(row, column);
        return !rows.Exists(other => other != row && Cells.CellAt(other, column).Bytes.SequenceEqual(cell.Bytes));
    }

    /// <summary>Whether all the row's numbers are the sums, or all the means, of the proper rows above it, to the digits shown.</summary>
    private bool Summarises(int index)
    {
        bool areSums = true;
        bool areMeans = true;
        int numbers = 0;
        for (int column = 0; column < width && (areSums || areMeans); column++)
        {
            var cell = Cells.CellAt(rows[index], column);
            if (!IsNumber(cell))
            {
                continue;
            }

            var above = rows.Take(index).Where(row => !LacksKey(row)).Select(row => ValueOf(Cells.CellAt(row, column)));
            var total = above.Where(double.IsFinite).Aggregate((Sum: 0.0, Count: 0), (so, value) => (so.Sum + value, so.Count + 1));
            double value = ValueOf(cell);
            int decimals = Enumerable.Range(0, 10).FirstOrDefault(places => Math.Round(value, places) == value, 10);
            double rounding = (0.5 * Portable.Pow(10, -decimals)) + (1e-9 * Math.Abs(value));
            bool canTell = total.Count >= FewestSummarised && Math.Abs(value) > 50 * rounding;
            areSums &= canTell && Math.Abs(total.Sum - value) <= rounding;
            areMeans &= canTell && Math.Abs((total.Sum / total.Count) - value) <= rounding;
            numbers++;
        }

        return (areSums && numbers > 0) || (areMeans && numbers > 1);
    }
}
