namespace Salmon.Runner.Reports.Reading;

/// <summary>The variables and times of a table that has the same ones for every cell, read from its first cell alone.</summary>
internal sealed class CellLayout
{
    public CellLayout(Source source, string table, long rowsInCell)
    {
        HashSet<string?> seen = [];
        List<double> times = [];
        foreach (var batch in source.Batches(table, ["variable", "time"]))
        {
            string?[] names = batch["variable"].Texts;
            double[] at = batch["time"].Numbers;
            for (int row = 0; row < at.Length && row < rowsInCell; row++)
            {
                if (seen.Add(names[row]))
                {
                    Variables.Add(names[row] ?? "");
                }

                if (names[row] == Variables[0] && (times.Count == 0 || at[row] > times[^1]))
                {
                    times.Add(at[row]);
                }
            }

            if ((rowsInCell -= at.Length) <= 0)
            {
                break;
            }
        }

        Times = [.. times];
    }

    public List<string> Variables { get; } = [];

    /// <summary>Rising.</summary>
    public double[] Times { get; }
}
