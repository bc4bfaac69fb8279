using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>
/// Which runs have rows in <c>runs</c> or <c>paths</c>: run 0 of every cell, then run 1 of every cell, until there are
/// enough.
/// </summary>
internal sealed record Keeping(long Count, int Cells, int RowsEach, int Columns)
{
    /// <summary>Values in one Parquet part, and the most that are kept in memory until the end.</summary>
    public const int PartValues = 3_000_000;

    public double ValuesEach => (double)RowsEach * Columns;

    public bool IsStreamed => Count * ValuesEach > PartValues;

    /// <summary>As many runs as the setting asks for, or else <see cref="Count"/>, but no more than there are.</summary>
    /// <param name="runs">In each cell.</param>
    public Keeping As(JobValue? setting, long runs)
    {
        bool wantsAll = setting is { IsText: true } && setting.AsChoice("all") == "all";
        long wanted = wantsAll ? long.MaxValue : setting?.AsInteger(0, long.MaxValue) ?? Count;
        long count = Math.Min(wanted, runs * Cells);
        if ((double)count * RowsEach > Limits.KeptRows)
        {
            throw setting!.Error(
                $"{setting.Key} would write {(double)count * RowsEach:N0} rows, and the limit is {Limits.KeptRows:N0}.",
                "Keep fewer; the summary covers every run anyway."
            );
        }

        return this with
        {
            Count = count,
        };
    }

    /// <summary>With thousands of columns, the usual number of runs would take longer to write than the study takes to run.</summary>
    public Keeping WithinOnePart()
    {
        const int Fewest = 3;
        return this with { Count = Math.Clamp((long)(PartValues / ValuesEach), Fewest, Count) };
    }

    public long CountIn(RunSpan span) =>
        Enumerable
            .Range(span.FirstCell, span.Cells)
            .Sum(cell => Math.Clamp(((Count - cell + Cells - 1) / Cells) - span.FirstRun, 0, span.Runs));

    public bool Includes(int cell, long run) => (run * Cells) + cell < Count;
}
