using System.Runtime.CompilerServices;
using Salmon.Estimation.Experiments;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>Collects one chunk's rows of <c>runs</c> or <c>paths</c>, and writes them out in parts if the table is large.</summary>
internal sealed class KeptRows
{
    public const string RunsTable = "runs",
        PathsTable = "paths";

    private readonly SimulatePlan plan;
    private readonly Keeping keeping;
    private readonly IChunk? chunk;
    private readonly bool isPaths;
    private readonly string[] names;
    private readonly List<int> lanes = [],
        cells = [];
    private readonly List<long> runs = [];
    private readonly List<string> statuses = [];
    private readonly double[][] columns;
    private long left;

    /// <param name="expected">How many runs it will be given that it keeps.</param>
    public KeptRows(SimulatePlan plan, string table, IChunk? chunk, long expected)
    {
        (this.plan, this.chunk, isPaths, left) = (plan, chunk, table == PathsTable, expected);
        keeping = isPaths ? plan.KeptPaths : plan.KeptRuns;
        var experiment = plan.Experiment;
        names = isPaths
            ? [.. experiment.Variables, .. experiment.StepDraws.Select(draw => draw.Name)]
            : [.. experiment.DrawnOnce, .. experiment.Variables];
        columns = Array.ConvertAll(names, _ => Array.Empty<double>());
    }

    /// <summary>Call before a block runs.</summary>
    public void Begin(ReadOnlySpan<int> blockCells, ReadOnlySpan<long> blockRuns)
    {
        lanes.Clear();
        for (int lane = 0; left > 0 && lane < blockCells.Length; lane++)
        {
            if (keeping.Includes(blockCells[lane], blockRuns[lane]))
            {
                lanes.Add(lane);
            }
        }

        if ((long)(runs.Count + lanes.Count) * keeping.RowsEach > columns[0].Length)
        {
            WritePart();
            long room = Math.Min(
                left,
                keeping.IsStreamed ? Math.Max(blockCells.Length, (long)(Keeping.PartValues / keeping.ValuesEach)) : left
            );
            for (int i = 0; i < columns.Length && columns[i].Length < room * keeping.RowsEach; i++)
            {
                columns[i] = new double[room * keeping.RowsEach];
            }
        }

        foreach (int lane in lanes)
        {
            cells.Add(blockCells[lane]);
            runs.Add(blockRuns[lane]);
        }

        left -= lanes.Count;
    }

    /// <summary>For paths, at each observed time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTime(RunBlock block, int observation)
    {
        for (int i = 0, variables = plan.Experiment.Variables.Count; lanes.Count > 0 && i < columns.Length; i++)
        {
            Copy(i < variables ? block.Simulator.Value(i) : block.StepDraw(i - variables), columns[i], observation);
        }
    }

    /// <summary>For runs, after the block has run.</summary>
    public void AddEnd(RunBlock block)
    {
        for (int i = 0, drawn = plan.Experiment.DrawnOnce.Count; lanes.Count > 0 && i < columns.Length; i++)
        {
            Copy(i < drawn ? block.DrawnOnce(i) : block.Simulator.Value(i - drawn), columns[i], 0);
        }

        lanes.ForEach(lane => statuses.Add(block.Simulator.Failure(lane)?.Status ?? "ok"));
    }

    /// <summary>The rows that have not gone to disk.</summary>
    public Table[] Finish()
    {
        WritePart();
        return runs.Count > 0 ? [ToTable()] : [];
    }

    public Table ToTable()
    {
        int rows = runs.Count * keeping.RowsEach;
        (int[] cellOfRow, double[] runOfRow, double[] times) = (
            new int[plan.Grid.Names.Length > 0 ? rows : 0],
            new double[rows],
            new double[isPaths ? rows : 0]
        );
        for (int i = 0, row = 0; i < runs.Count; i++, row += keeping.RowsEach)
        {
            Array.Fill(runOfRow, runs[i], row, keeping.RowsEach);
            (cellOfRow.Length > 0 ? cellOfRow.AsSpan(row, keeping.RowsEach) : []).Fill(cells[i]);
            (isPaths ? plan.Experiment.Times : []).CopyTo(times, isPaths ? row : 0);
        }

        return new Table([
            .. plan.Grid.Columns(cellOfRow),
            Column.Integer("run", runOfRow),
            isPaths ? Column.Number("time", times) : Column.Text("status", statuses),
            .. names.Zip(columns, (name, values) => Column.Number(name, values.Length == rows ? values : values[..rows]).UserNamed()),
        ]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Copy(ReadOnlySpan<double> values, double[] column, int offset)
    {
        int row = ((runs.Count - lanes.Count) * keeping.RowsEach) + offset;
        foreach (int lane in lanes)
        {
            column[row] = double.IsFinite(values[lane]) ? values[lane] : double.NaN;
            row += keeping.RowsEach;
        }
    }

    private void WritePart()
    {
        if (keeping.IsStreamed && runs.Count > 0)
        {
            chunk!.WritePart(isPaths ? PathsTable : RunsTable, ToTable());
            cells.Clear();
            runs.Clear();
            statuses.Clear();
        }
    }
}
