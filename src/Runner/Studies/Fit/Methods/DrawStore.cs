using Salmon.Estimation.Fitting;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The draws that one chunk made: a chain, or some replicates of a bootstrap, which counts as one chain.</summary>
/// <param name="First">The number of its first draw within the chain, from 0.</param>
internal sealed record DrawRun(int Group, int Chain, int First)
{
    public int Count { get; init; }

    /// <summary>Each with a column for each of the job's quantities.</summary>
    public double[][][] Blocks { get; init; } = [];
}

/// <summary>Holds a fit's draws between the stage that makes them and the table <c>draws</c>.</summary>
internal sealed class DrawStore(FitJob job)
{
    public const int RowsInABlock = 10_000;

    private const string TableName = "draws";

    public bool IsOnDisk => false;

    public static DrawRun Hold(DrawRun run, IEnumerable<double[][]> blocks)
    {
        double[][][] all = [.. blocks];
        return run with { Count = all.Sum(RowsOf), Blocks = all };
    }

    public DrawRun Put(IChunk chunk, DrawRun run, IEnumerable<double[][]> blocks) => Hold(run, blocks);

    /// <summary>The draws of one quantity, in blocks.</summary>
    public IEnumerable<double[]> Read(DrawRun run, int quantity) => run.Blocks.Select(block => block[quantity]);

    /// <summary>The draws of the first few quantities, in blocks.</summary>
    public IEnumerable<double[][]> ReadFirst(DrawRun run, int count) => run.Blocks.Select(block => block[..count]);

    public ResultTable ToTable(DrawRun[] runs) => new(TableName, Batches(runs));

    private static int RowsOf(double[][] block) => block.Length == 0 ? 0 : block[0].Length;

    // Short blocks are joined. A long one is a batch by itself, so that a reader who wants one group can pass over the rest.
    private IEnumerable<Table> Batches(DrawRun[] runs)
    {
        List<Table> waiting = [Rows(new DrawRun(0, 0, 0), 0, Vectors.Columns(job.Quantities.Names.Length, 0))];
        int rows = 0;
        foreach (var table in runs.SelectMany(run => RowsOf(run, run.Blocks)))
        {
            if (rows >= RowsInABlock)
            {
                yield return Table.Concat(waiting);
                waiting = [];
                rows = 0;
            }

            waiting.Add(table);
            rows += table.Count();
        }

        yield return Table.Concat(waiting);
    }

    private IEnumerable<Table> RowsOf(DrawRun run, IEnumerable<double[][]> blocks)
    {
        int first = run.First;
        foreach (double[][] block in blocks)
        {
            yield return Rows(run, first, block);
            first += RowsOf(block);
        }
    }

    // Chains and draws count from 1, as R's posterior package expects.
    private Table Rows(DrawRun run, int first, double[][] block)
    {
        static Column Numbers(string name, double[] values) =>
            (Vectors.AreFinite(values) ? Column.Number(name, values) : Column.Finite(name, values, value => value)).UserNamed();

        int count = RowsOf(block);
        int[] groupOfRow = new int[count];
        Array.Fill(groupOfRow, run.Group);
        return new Table([
            .. job.Data.Keys.Select(key => key.Take(groupOfRow)),
            Column.Integer("chain", Vectors.Make(count, _ => run.Chain + 1)),
            Column.Integer("draw", Vectors.Make(count, i => first + i + 1)),
            .. job.Quantities.Names.Zip(block, Numbers),
        ]);
    }
}
