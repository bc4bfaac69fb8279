using System.Buffers;
using Salmon.Estimation.Fitting;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The draws that one chunk made: a chain, or some replicates of a bootstrap, which counts as one chain.</summary>
/// <param name="First">The number of its first draw within the chain, from 0.</param>
internal sealed record DrawRun(int Group, int Chain, int First)
{
    public int Count { get; init; }

    /// <summary>The draws if they are in memory, in blocks with a column for each of the job's quantities.</summary>
    public double[][][] Blocks { get; init; } = [];

    /// <summary>Otherwise, the files that hold those blocks.</summary>
    public DrawFile[] Files { get; init; } = [];
}

/// <summary>Blocks of draws end to end, and within each its columns end to end.</summary>
/// <param name="Rows">Of each block.</param>
internal sealed record DrawFile(StoredNumbers Numbers, int[] Rows);

/// <summary>
/// Holds a fit's draws between the stage that makes them and the table <c>draws</c>: in memory if they are few, or else on
/// disk.
/// </summary>
/// <param name="disk">Null to keep them in memory.</param>
internal sealed class DrawStore(FitJob job, IStageRunner? disk = null)
{
    public const int RowsInABlock = 10_000;
    public const int MostNumbersInMemory = 2_000_000;

    private const int NumbersInAFile = 1 << 19;

    private readonly int width = job.Quantities.Names.Length;

    public bool IsOnDisk => disk is not null;

    public static DrawRun Hold(DrawRun run, IEnumerable<double[][]> blocks)
    {
        double[][][] all = [.. blocks];
        return run with { Count = all.Sum(RowsOf), Blocks = all };
    }

    public DrawRun Put(IChunk chunk, DrawRun run, IEnumerable<double[][]> blocks)
    {
        if (disk is null)
        {
            return Hold(run, blocks);
        }

        DrawFile[] files = [.. Write(chunk, blocks)];
        return run with { Count = files.Sum(file => file.Rows.Sum()), Files = files };
    }

    /// <summary>The draws of one quantity, in blocks that each last only until the next is read.</summary>
    public IEnumerable<double[]> Read(DrawRun run, int quantity) => Read(run, quantity, 1).Select(block => block[0]);

    /// <summary>The draws of some neighbouring quantities, likewise.</summary>
    public IEnumerable<double[][]> Read(DrawRun run, int first, int count) =>
        run.Blocks.Select(block => block[first..(first + count)]).Concat(run.Files.SelectMany(file => Read(file, first, count)));

    public ResultTable ToTable(DrawRun[] runs) => new("draws", Batches(runs));

    private static int RowsOf(double[][] block) => block.Length == 0 ? 0 : block[0].Length;

    private IEnumerable<DrawFile> Write(IChunk chunk, IEnumerable<double[][]> blocks)
    {
        double[] numbers = ArrayPool<double>.Shared.Rent(Math.Max(NumbersInAFile, RowsInABlock * width));
        List<int> rows = [];
        int filled = 0;
        DrawFile Flush()
        {
            var file = new DrawFile(chunk.Store(numbers.AsMemory(0, filled)), [.. rows]);
            rows.Clear();
            filled = 0;
            return file;
        }

        foreach (double[][] block in blocks)
        {
            if (filled > 0 && filled + (width * RowsOf(block)) > NumbersInAFile)
            {
                yield return Flush();
            }

            rows.Add(RowsOf(block));
            foreach (double[] column in block)
            {
                column.CopyTo(numbers, filled);
                filled += column.Length;
            }
        }

        if (filled > 0)
        {
            yield return Flush();
        }

        ArrayPool<double>.Shared.Return(numbers);
    }

    private IEnumerable<double[][]> Read(DrawFile file, int first, int count)
    {
        long start = 0;
        double[][] block = Vectors.Columns(count, 0);
        foreach (int rows in file.Rows)
        {
            // A full block is used up before the next is read. Short ones wait to be joined into a batch of the table.
            block = rows == RowsInABlock && RowsOf(block) == rows ? block : Vectors.Columns(count, rows);
            for (int j = 0; j < count; j++)
            {
                disk!.Read(file.Numbers, start + ((long)(first + j) * rows), block[j]);
            }

            yield return block;
            start += (long)width * rows;
        }
    }

    // Short blocks are joined. A long one is a batch by itself, so that a reader who wants one group can pass over the rest.
    private IEnumerable<Table> Batches(DrawRun[] runs)
    {
        yield return Rows(new DrawRun(0, 0, 0), 0, Vectors.Columns(width, 0));
        List<Table> waiting = [];
        int rows = 0;
        foreach (var table in runs.SelectMany(TablesOf))
        {
            waiting.Add(table);
            rows += table.Count();
            if (rows >= RowsInABlock)
            {
                yield return Table.Concat(waiting);
                waiting = [];
                rows = 0;
            }
        }

        if (waiting.Count > 0)
        {
            yield return Table.Concat(waiting);
        }
    }

    private IEnumerable<Table> TablesOf(DrawRun run)
    {
        int first = run.First;
        foreach (double[][] block in Read(run, 0, width))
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
        Column Repeated(Column key) =>
            key.Type == ColumnType.Text
                ? key with { Texts = [.. Enumerable.Repeat(key.Texts[run.Group], count)] }
                : key with { Numbers = [.. Enumerable.Repeat(key.Numbers[run.Group], count)] };

        return new Table([
            .. job.Data.Keys.Select(Repeated),
            Column.Integer("chain", Enumerable.Repeat<double>(run.Chain + 1, count)),
            Column.Integer("draw", Vectors.Make(count, i => first + i + 1)),
            .. job.Quantities.Names.Zip(block, Numbers),
        ]);
    }
}
