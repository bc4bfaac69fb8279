using Salmon.Models.Language;
using Salmon.Runner.Reports;
using Salmon.Runner.Reports.Charts;
using Salmon.Runner.Reports.Reading;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A stored table <c>summary</c>: its layout, the rows that a chart wants, and how each variable is best measured.</summary>
internal sealed class StoredSummary
{
    /// <summary>Below this, and far below its peak, an ODE's solution is only the solver's error.</summary>
    public const double SolverNoise = 1e-13;

    public static readonly string[] Statistics =
    [
        "count",
        "mean",
        "mean_se",
        "min",
        "max",
        "q025",
        "q10",
        "q25",
        "q50",
        "q75",
        "q90",
        "q975",
        "ratio",
    ];

    private readonly Source source;
    private readonly string[] randomTerms;
    private readonly string[] risks;

    public StoredSummary(Source source)
    {
        this.source = source;
        Grid = new StoredGrid(source, "summary");
        var layout = new CellLayout(source, "summary", (long)Math.Ceiling(source.RowCount("summary") / Grid.Cells));
        Variables = layout.Variables;
        Times = layout.Times;
        randomTerms = source.Detail("random_terms");
        risks = source.Detail("risks");
        IsRandom = (long?)source.Manifest.Details["runs"] > 1;
        HistoryEnd = (double?)source.Manifest.Details["history_to"];
    }

    public StoredGrid Grid { get; }

    public IReadOnlyList<string> Variables { get; }

    /// <summary>Rising. A model with no time has one that is NaN.</summary>
    public double[] Times { get; }

    public double End => Times.LastOrDefault(double.NaN);

    public bool IsRandom { get; }

    /// <summary>The last time of a fit's history, if the runs replay one.</summary>
    public double? HistoryEnd { get; }

    /// <summary>" at time 30 (years)".</summary>
    public string WhenEnd =>
        source.Manifest.Model?.Kind == "static" || Times.Length == 0 ? "" : $" at {source.Labels.AtTime(End)}";

    public static bool IsFlat(Rows rows) => rows["min"].DefaultIfEmpty().Min() == rows["max"].DefaultIfEmpty().Max();

    public static double[] Percent(Rows rows) => Array.ConvertAll(rows["mean"], share => 100 * share);

    public bool IsRandomTerm(string variable) => randomTerms.Contains(ElementName.ArrayOf(variable));

    /// <summary>Whether it is one of several recorded elements.</summary>
    public bool IsInArray(string variable) => source.Manifest.Details["arrays"]?[ElementName.ArrayOf(variable)] is not null;

    /// <param name="timesOf">For a cell's keys, the rising times to keep.</param>
    public Rows Read(IEnumerable<string> variables, Func<object[], double[]> timesOf)
    {
        HashSet<string?> wanted = [.. variables];
        return source.Read("summary", ["variable", "time", .. Statistics], most: int.MaxValue, choose: (cell, batch) =>
        {
            double[] times = Grid.Keeps(cell) ? timesOf(cell) : [];
            string?[] names = batch["variable"].Texts;
            double[] at = batch["time"].Numbers;
            return times.Length == 0 ? null : row => Array.BinarySearch(times, at[row]) >= 0 && wanted.Contains(names[row]);
        });
    }

    public Rows AtEnd(Rows rows)
    {
        double[] times = rows["time"];
        return rows.Where(row => times[row].Equals(End));
    }

    /// <summary>A variable that is only ever 0 or 1 has a median that says little. Its mean is a chance.</summary>
    public Measure MeasureOf(string variable, Rows rows)
    {
        string title = source.Labels.Title(variable);
        if (IsYesOrNo(variable, rows))
        {
            return new Measure(title, "Share of runs (%)", Percent) { Spacing = Spacing.Linear };
        }

        // A log scale would magnify the solver's error.
        return new Measure(
            title,
            source.Labels.Short(variable),
            part => part["q50"],
            IsRandom ? "q10" : null,
            IsRandom ? "q90" : null
        )
        {
            Spacing = HasDiedOut(rows) ? Spacing.Linear : Spacing.Auto,
        };
    }

    public bool HasDiedOut(Rows rows)
    {
        const double Alive = 1e-3;
        return source.Manifest.Model?.Kind == "ode"
            && Array.Exists(rows["q50"], value => value is > 0 and < SolverNoise)
            && rows["q50"].Max() > Alive;
    }

    // Results that were stored without a list of their risks show them in their quantiles, a few of which may fall between 0 and 1.
    private bool IsYesOrNo(string variable, Rows rows)
    {
        const int RowsForEachStray = 50;
        var quantiles = Statistics.Where(name => name is "min" or "max" or ['q', ..]).SelectMany(name => rows[name]);
        return risks.Contains(ElementName.ArrayOf(variable))
            || (
                Array.Exists(rows["mean"], mean => mean is > 0 and < 1)
                && quantiles.Count(value => value is not (0 or 1 or double.NaN)) * RowsForEachStray <= rows.Count
            );
    }
}
