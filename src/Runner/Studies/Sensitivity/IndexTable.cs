using Salmon.Estimation.Sensitivity;
using Salmon.Models.Language;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Sensitivity;

/// <param name="Slot">A variable at a time.</param>
/// <param name="Input">A parameter's position, or after the last of them, all that is drawn at each step.</param>
internal readonly record struct IndexRow(int Cell, int Slot, int Input, SobolIndex First, SobolIndex Total);

/// <summary>The tables <c>indices</c> and <c>noise</c>.</summary>
/// <param name="Parameters">The names of the inputs that are drawn once a run.</param>
internal sealed record IndexTable(SobolPlan Plan, ModelProgram Program, KeyedGrid Grid, string[] Parameters, double[][] Cells)
{
    private const int BatchRows = 1 << 16;

    public IEnumerable<IndexRow> Rows => Enumerable.Range(0, Cells.Length).SelectMany(RowsOf);

    private double[] Times => Plan.Experiment.Times;

    public IEnumerable<IndexRow> RowsOf(int cell)
    {
        double[] numbers = Cells[cell];
        int inputs = Plan.Inputs;
        for (int row = 0; row < numbers.Length / SensitivityPart.NumbersForInput; row++)
        {
            int at = row * SensitivityPart.NumbersForInput;
            var first = new SobolIndex(numbers[at], numbers[at + 1], numbers[at + 2]);
            var total = new SobolIndex(numbers[at + 3], numbers[at + 4], numbers[at + 5]);
            yield return new IndexRow(cell, row / inputs, row % inputs, first, total);
        }
    }

    public string VariableOf(int slot) => Plan.Experiment.Variables[slot / Times.Length];

    /// <summary>NaN in a static model.</summary>
    public double TimeOf(int slot) => Program.Kind == ModelKind.Static ? double.NaN : Times[slot % Times.Length];

    public bool IsAtEnd(int slot) => slot % Times.Length == Times.Length - 1;

    public bool IsNoise(IndexRow row) => row.Input == Parameters.Length;

    public string InputOf(IndexRow row) => IsNoise(row) ? "(random terms)" : Parameters[row.Input];

    public IEnumerable<ResultTable> Tables()
    {
        var ofVariables = new DimensionColumns(Program, Plan.Experiment.Variables);
        var ofParameters = new DimensionColumns(Program, Parameters);
        IEnumerable<Column> ParameterColumns(IndexRow[] rows)
        {
            var labels = ofParameters.For(Array.ConvertAll(rows, row => row.Input));
            return
            [
                Column.Text("parameter", Array.ConvertAll(rows, InputOf)),
                .. labels.Select(column => column with { Name = $"parameter_{column.Name}" }),
            ];
        }

        Table Batch(IndexRow[] rows) =>
            new([
                .. Grid.Columns(Array.ConvertAll(rows, row => row.Cell)),
                Column.Text("variable", Array.ConvertAll(rows, row => VariableOf(row.Slot))),
                Column.Number("time", Array.ConvertAll(rows, row => TimeOf(row.Slot))),
                .. ofVariables.For(Array.ConvertAll(rows, row => row.Slot / Times.Length)),
                .. IsNoise(rows[0]) ? [] : ParameterColumns(rows),
                .. Columns("first_order", Array.ConvertAll(rows, row => row.First)),
                .. Columns("total_order", Array.ConvertAll(rows, row => row.Total)),
            ]);

        yield return new ResultTable("indices", Rows.Where(row => !IsNoise(row)).Chunk(BatchRows).Select(Batch));
        if (Plan.HasNoise)
        {
            yield return new ResultTable("noise", Rows.Where(IsNoise).Chunk(BatchRows).Select(Batch));
        }
    }

    private static Column[] Columns(string name, SobolIndex[] indices) =>
        [
            Column.Number(name, Array.ConvertAll(indices, index => index.Estimate)),
            Column.Number($"{name}_low", Array.ConvertAll(indices, index => index.Low)),
            Column.Number($"{name}_high", Array.ConvertAll(indices, index => index.High)),
        ];
}
