using Salmon.Estimation.Summaries;
using Salmon.Models.Language;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>A finished simulation's statistics, by cell, variable and time.</summary>
internal sealed class Summary
{
    private const int BatchRows = 1 << 16;

    private readonly double[][] pieces;
    private readonly (int Piece, int Start)[] cells;

    public Summary(SimulatePlan plan, double[][] pieces)
    {
        (Plan, this.pieces) = (plan, pieces);
        int length = plan.Experiment.Slots * plan.RowWidth;
        cells = [.. pieces.SelectMany((piece, index) => Enumerable.Range(0, piece.Length / length).Select(cell => (index, cell * length)))];
    }

    public SimulatePlan Plan { get; }

    /// <summary>For <c>relative_to</c>: the baseline's mean for a cell and slot.</summary>
    public Func<int, int, double>? BaselineMean { get; set; }

    public int SlotOf(int variable, int time) => (variable * Plan.Experiment.Times.Length) + time;

    /// <param name="statistic">One of <see cref="SummaryRow"/>'s positions.</param>
    public double Value(int cell, int slot, int statistic) =>
        Plan.Runs == 1
            ? SummaryRow.OfOne(pieces[cells[cell].Piece][cells[cell].Start + slot], statistic)
            : Defined(pieces[cells[cell].Piece][cells[cell].Start + (slot * Plan.RowWidth) + statistic]);

    public double Quantile(int cell, int slot, double level) =>
        Value(cell, slot, SummaryRow.FirstQuantile + Array.IndexOf(Plan.Levels, level));

    public double Ratio(int cell, int slot) => Defined(Value(cell, slot, SummaryRow.Mean) / BaselineMean!(cell, slot));

    public IEnumerable<Table> Batches()
    {
        for (long first = 0; first < Plan.SummaryRows; first += BatchRows)
        {
            yield return Batch(first, (int)Math.Min(BatchRows, Plan.SummaryRows - first));
        }
    }

    private static double Defined(double value) => double.IsFinite(value) ? value : double.NaN;

    private Table Batch(long first, int rows)
    {
        var experiment = Plan.Experiment;
        (int[] cellOf, int[] slotOf) = (new int[rows], new int[rows]);
        for (int row = 0; row < rows; row++)
        {
            (cellOf[row], slotOf[row]) = ((int)((first + row) / experiment.Slots), (int)((first + row) % experiment.Slots));
        }

        double[] Each(Func<int, int, double> value)
        {
            double[] column = new double[rows];
            for (int row = 0; row < rows; row++)
            {
                column[row] = value(cellOf[row], slotOf[row]);
            }

            return column;
        }

        string[] statistics = ["mean", "sd", "mean_se", "min", "max", .. Plan.Levels.Select(QuantileLevels.NameOf)];
        return new Table([
            .. Plan.Grid.Columns(cellOf),
            Column.Text("variable", Array.ConvertAll(slotOf, slot => experiment.Variables[slot / experiment.Times.Length])),
            Column.Number(
                "time",
                Each((_, slot) => experiment.Model.Kind == ModelKind.Static ? double.NaN : experiment.Times[slot % experiment.Times.Length])
            ),
            Column.Integer("count", Each((cell, slot) => Value(cell, slot, SummaryRow.Count))),
            .. statistics.Select((name, i) => Column.Number(name, Each((cell, slot) => Value(cell, slot, SummaryRow.Mean + i)))),
            .. BaselineMean is null ? Array.Empty<Column>() : [Column.Number("ratio", Each(Ratio))],
        ]);
    }
}
