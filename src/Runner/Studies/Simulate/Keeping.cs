using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>Which runs have rows in <c>runs</c> or <c>paths</c>: run 0 of every cell, then run 1 of every cell, until there are enough.</summary>
internal sealed record Keeping(long Count, int Cells, int RowsEach, int Columns)
{
    /// <summary>Values in one Parquet part, and the most that are kept in memory until the end.</summary>
    public const int PartValues = 3_000_000;

    public double ValuesEach => (double)RowsEach * Columns;

    public bool IsStreamed => Count * ValuesEach > PartValues;

    public static Keeping Read(JobValue? setting, long byDefault, long runs, int cells, int rowsEach, int columns)
    {
        long wanted =
            setting is { IsText: true } && setting.AsChoice("all") == "all"
                ? long.MaxValue
                : setting?.AsInteger(0, long.MaxValue) ?? byDefault;
        long count = Math.Min(wanted, runs * cells);
        return (double)count * rowsEach <= Limits.KeptRows
            ? new Keeping(count, cells, rowsEach, columns)
            : throw setting!.Error(
                $"{setting.Key} would write {(double)count * rowsEach:N0} rows, and the limit is {Limits.KeptRows:N0}.",
                "Keep fewer; the summary covers every run anyway."
            );
    }

    public long CountIn(RunSpan span) =>
        Enumerable
            .Range(span.FirstCell, span.Cells)
            .Sum(cell => Math.Clamp(((Count - cell + Cells - 1) / Cells) - span.FirstRun, 0, span.Runs));

    public bool Includes(int cell, long run) => (run * Cells) + cell < Count;
}
