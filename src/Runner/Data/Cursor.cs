using Salmon.Models.Input;

namespace Salmon.Runner.Data;

/// <summary>Where in a group an expression is being evaluated.</summary>
/// <param name="years">Of every row in the file; null if the job names no year.</param>
internal sealed class Cursor(IReadOnlyList<int> group, double[]? years)
{
    private readonly Dictionary<Term, double> means = [];

    public int Row { get; private set; }

    /// <summary>The row's own year, or another under <c>lag</c>.</summary>
    public double Year { get; private set; }

    /// <summary>Whether cells come from the row itself, and not from the row of the same series in <see cref="Year"/>.</summary>
    public bool IsOnRow { get; private set; }

    /// <summary>The first cell met that could not be read.</summary>
    public Func<InputException>? Problem { get; set; }

    /// <summary>Whether a missing cell was met, which tells a missing result from an undefined one.</summary>
    public bool MetMissing { get; set; }

    public Cursor At(int row)
    {
        (Row, Year, IsOnRow, Problem, MetMissing) = (row, years?[row] ?? double.NaN, true, null, false);
        return this;
    }

    public Cursor InYear(int year)
    {
        At(group[0]);
        (Year, IsOnRow) = (year, false);
        return this;
    }

    public T Earlier<T>(int lag, Func<Cursor, T> read)
    {
        (double year, bool isOnRow) = (Year, IsOnRow);
        (Year, IsOnRow) = (year - lag, isOnRow && lag == 0);
        var value = read(this);
        (Year, IsOnRow) = (year, isOnRow);
        return value;
    }

    /// <summary>The mean over the group's rows that have a value.</summary>
    public double Mean(Term term)
    {
        if (!means.TryGetValue(term, out double mean))
        {
            var saved = (Row, Year, IsOnRow, Problem, MetMissing);
            (double sum, int count) = (0, 0);
            foreach (int row in group)
            {
                double value = term.Number(At(row));
                (sum, count) =
                    !double.IsNaN(value) ? (sum + value, count + 1)
                    : Problem is null ? (sum, count)
                    : throw Problem();
            }

            (Row, Year, IsOnRow, Problem, MetMissing) = saved;
            means[term] = mean = sum / count;
        }

        return mean;
    }
}
