using Salmon.Estimation.Summaries;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A finished simulation's statistics, by cell and slot.</summary>
internal sealed class Summary
{
    private const int BatchRows = 1 << 16;

    private readonly double[][] pieces;
    private readonly int sweeps;
    private readonly int slotsInSweep;

    // For each sweep of each cell.
    private readonly (int Piece, int Start)[] starts;

    public Summary(SimulatePlan plan, double[][] pieces)
    {
        Plan = plan;
        this.pieces = pieces;
        sweeps = plan.Sweeps;
        slotsInSweep = plan.SlotsInSweep;
        int length = slotsInSweep * plan.RowWidth;
        starts = [.. pieces.SelectMany((piece, index) => Enumerable.Range(0, piece.Length / length).Select(i => (index, i * length)))];
    }

    public SimulatePlan Plan { get; }

    /// <summary>For <c>relative_to</c>: the baseline's mean for a cell and slot.</summary>
    public Func<int, int, double>? BaselineMean { get; set; }

    /// <param name="statistic">One of <see cref="SummaryRow"/>'s positions.</param>
    public double Value(int cell, int slot, int statistic)
    {
        var (sweep, place) = Math.DivRem(slot, slotsInSweep);
        var (piece, start) = starts[(cell * sweeps) + sweep];
        return Plan.Runs == 1
            ? SummaryRow.OfOne(pieces[piece][start + place], statistic)
            : Defined(pieces[piece][start + (place * Plan.RowWidth) + statistic]);
    }

    public double Mean(int cell, int slot) => Value(cell, slot, SummaryRow.Mean);

    public double Quantile(int cell, int slot, double level) =>
        Value(cell, slot, SummaryRow.FirstQuantile + Array.IndexOf(Plan.Levels, level));

    public double Ratio(int cell, int slot) => Defined(Mean(cell, slot) / BaselineMean!(cell, slot));

    /// <summary>The table <c>summary</c>.</summary>
    public IEnumerable<Table> OfVariables()
    {
        var experiment = Plan.Experiment;
        var dimensions = new DimensionColumns(Plan.Program, experiment.Variables);
        int times = experiment.Times.Length;
        return Batches(0, experiment.Slots, slots =>
            [
                Column.Text("variable", Array.ConvertAll(slots, slot => experiment.Variables[slot / times])),
                Column.Number("time", Array.ConvertAll(slots, slot => Plan.HasTime ? experiment.Times[slot % times] : double.NaN)),
                .. dimensions.For(Array.ConvertAll(slots, slot => slot / times)),
            ]
        );
    }

    /// <summary>The table <c>metrics</c>.</summary>
    public IEnumerable<Table> OfMetrics()
    {
        var metrics = Plan.Experiment.Metrics;
        var dimensions = new DimensionColumns(Plan.Program, [.. metrics.Select(metric => metric.Source)]);
        int first = Plan.SlotOfMetric(0);
        return Batches(first, metrics.Count, slots =>
            [
                Column.Text("metric", Array.ConvertAll(slots, Plan.NameOf)),
                .. dimensions.For(Array.ConvertAll(slots, slot => slot - first)),
            ]
        );
    }

    private static double Defined(double value) => double.IsFinite(value) ? value : double.NaN;

    /// <summary>A row for each of these slots in each cell.</summary>
    /// <param name="describe">The columns that say which slot each row is.</param>
    private IEnumerable<Table> Batches(int firstSlot, int slots, Func<int[], Column[]> describe)
    {
        long total = (long)Plan.Grid.Cells * slots;
        for (long first = 0; first < total; first += BatchRows)
        {
            int[] cellOf = new int[Math.Min(BatchRows, total - first)];
            int[] slotOf = new int[cellOf.Length];
            for (int row = 0; row < cellOf.Length; row++)
            {
                cellOf[row] = (int)((first + row) / slots);
                slotOf[row] = firstSlot + (int)((first + row) % slots);
            }

            yield return new Table([.. Plan.Grid.Columns(cellOf), .. describe(slotOf), .. Statistics(cellOf, slotOf)]);
        }
    }

    private IEnumerable<Column> Statistics(int[] cellOf, int[] slotOf)
    {
        double[] Each(Func<int, int, double> value)
        {
            double[] column = new double[cellOf.Length];
            for (int row = 0; row < column.Length; row++)
            {
                column[row] = value(cellOf[row], slotOf[row]);
            }

            return column;
        }

        yield return Column.Integer("count", Each((cell, slot) => Value(cell, slot, SummaryRow.Count)));
        string[] names = ["mean", "sd", "mean_se", "min", "max", .. Plan.Levels.Select(QuantileLevels.NameOf)];
        foreach (var (index, name) in names.Index())
        {
            yield return Column.Number(name, Each((cell, slot) => Value(cell, slot, SummaryRow.Mean + index)));
        }

        if (BaselineMean is not null)
        {
            yield return Column.Number("ratio", Each(Ratio));
        }
    }
}
