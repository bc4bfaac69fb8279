using Salmon.Estimation.Experiments;
using Salmon.Estimation.Sensitivity;
using Salmon.Models.Language;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Sensitivity;

internal sealed record IndexRow(int Cell, string Variable, double Time, string Parameter, SobolIndex First, SobolIndex Total);

/// <summary>The <c>indices</c> table.</summary>
internal sealed record IndexTable(Experiment Experiment, KeyedGrid Grid, double[][] Cells)
{
    private const int BatchRows = 1 << 16;

    public IEnumerable<IndexRow> Rows => Enumerable.Range(0, Cells.Length).SelectMany(RowsOf);

    public IEnumerable<IndexRow> RowsOf(int cell)
    {
        (int parameters, double[] times) = (Experiment.RunDraws.Count, Experiment.Times);
        return Cells[cell]
            .Chunk(6)
            .Select(
                (each, row) =>
                    new IndexRow(
                        cell,
                        Experiment.Variables[row / parameters / times.Length],
                        Experiment.Model.Kind == ModelKind.Static ? double.NaN : times[row / parameters % times.Length],
                        Experiment.DrawnOnce[row % parameters],
                        new SobolIndex(each[0], each[1], each[2]),
                        new SobolIndex(each[3], each[4], each[5])
                    )
            );
    }

    public IEnumerable<Table> Batches() =>
        Rows.Chunk(BatchRows)
            .Select(rows => new Table([
                .. Grid.Columns([.. rows.Select(row => row.Cell)]),
                Column.Text("variable", rows.Select(row => row.Variable)),
                Column.Number("time", rows.Select(row => row.Time)),
                Column.Text("parameter", rows.Select(row => row.Parameter)),
                .. Columns("first_order", [.. rows.Select(row => row.First)]),
                .. Columns("total_order", [.. rows.Select(row => row.Total)]),
            ]));

    private static Column[] Columns(string name, SobolIndex[] indices) =>
        [
            Column.Number(name, indices.Select(index => index.Estimate)),
            Column.Number($"{name}_low", indices.Select(index => index.Low)),
            Column.Number($"{name}_high", indices.Select(index => index.High)),
        ];
}
