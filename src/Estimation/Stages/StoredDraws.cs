using System.Buffers;
using Salmon.Estimation.Numerics;

namespace Salmon.Estimation.Stages;

/// <summary>Successive draws of one chain, with a column for each value that was asked for. Chains and draws count from 0.</summary>
internal sealed record DrawBatch(int Chain, int First, int Count, double[][] Columns);

/// <summary>Successive draws of one chain, in memory or on disk: all those of the first column, then the next, and so on.</summary>
internal sealed record DrawBlock(int Chain, int First, int Count, double[] Numbers, StoredNumbers? Stored)
{
    /// <summary>A fit with more numbers in its draws than this keeps them on disk.</summary>
    public const int MostNumbersInMemory = 2_000_000;

    /// <summary>About the size of a block on disk.</summary>
    public const int UsualNumbers = 500_000;

    /// <param name="disk">Null to keep them in memory.</param>
    public static DrawBlock Of(int chain, int first, int count, ReadOnlyMemory<double> numbers, IChunk? disk) =>
        disk is null ? new(chain, first, count, numbers.ToArray(), null) : new(chain, first, count, [], disk.Store(numbers));
}

/// <summary>One group's chains or bootstrap, read back a few columns or a few rows at a time.</summary>
/// <param name="blocks">In order of chain, and then of draw.</param>
internal sealed class StoredDraws(DrawBlock[] blocks, IStageRunner runner)
{
    // Longer arrays set off full garbage collections, for which every thread waits.
    private const int MostRowsAtOnce = 10_000;

    public int Chains { get; } = blocks.DistinctBy(block => block.Chain).Count();

    public int DrawsEach { get; } = blocks.Where(block => block.Chain == 0).Sum(block => block.Count);

    /// <summary>For each of some successive columns, the draws of each chain.</summary>
    public double[][][] Columns(int first, int count)
    {
        double[][][] columns = [.. Enumerable.Range(0, count).Select(_ => Vectors.Columns(Chains, DrawsEach))];
        foreach (var batch in Batches([.. Enumerable.Range(first, count)]))
        {
            for (int column = 0; column < count; column++)
            {
                batch.Columns[column].CopyTo(columns[column][batch.Chain], batch.First);
            }
        }

        return columns;
    }

    /// <summary>One chain's draws of one column, in pieces that each last only until the next is read.</summary>
    public IEnumerable<double[]> Pieces(int chain, int column)
    {
        double[] piece = [];
        foreach (var (block, row, rows) in Slices().Where(slice => slice.Block.Chain == chain))
        {
            piece = piece.Length == rows ? piece : new double[rows];
            Read(block, ((long)column * block.Count) + row, piece);
            yield return piece;
        }
    }

    /// <summary>Every draw of some columns.</summary>
    public IEnumerable<DrawBatch> Batches(int[] columns) =>
        Slices().Select(slice => new DrawBatch(slice.Block.Chain, slice.Block.First + slice.Row, slice.Rows, Read(slice, columns)));

    /// <summary>At least this many draws of some columns, or all there are, evenly spaced through the chains.</summary>
    public (double[][] Columns, int Draws) Sample(int[] columns, int wanted)
    {
        long total = (long)Chains * DrawsEach;
        long stride = Math.Max(1, total / wanted);
        int draws = (int)(total / stride);
        double[][] sample = Vectors.Columns(columns.Length, draws);
        int taken = 0;
        long before = 0;
        foreach (var batch in Batches(columns))
        {
            for (; taken < draws && taken * stride < before + batch.Count; taken++)
            {
                for (int column = 0; column < sample.Length; column++)
                {
                    sample[column][taken] = batch.Columns[column][(taken * stride) - before];
                }
            }

            before += batch.Count;
        }

        return (sample, draws);
    }

    private IEnumerable<Slice> Slices() =>
        from block in blocks
        from part in Enumerable.Range(0, (block.Count + MostRowsAtOnce - 1) / MostRowsAtOnce)
        select new Slice(block, part * MostRowsAtOnce, Math.Min(MostRowsAtOnce, block.Count - (part * MostRowsAtOnce)));

    // Each reading opens a file, so the many short columns of a whole block are read in one.
    private double[][] Read(Slice slice, int[] columns)
    {
        var (block, row, rows) = slice;
        double[][] values = Vectors.Columns(columns.Length, rows);
        if (rows < block.Count || columns.Length < 2)
        {
            foreach (var (column, numbers) in columns.Zip(values))
            {
                Read(block, ((long)column * block.Count) + row, numbers);
            }

            return values;
        }

        int first = columns.Min();
        int length = (columns.Max() - first + 1) * rows;
        double[] buffer = ArrayPool<double>.Shared.Rent(length);
        Read(block, (long)first * rows, buffer.AsSpan(0, length));
        foreach (var (column, numbers) in columns.Zip(values))
        {
            buffer.AsSpan((column - first) * rows, rows).CopyTo(numbers);
        }

        ArrayPool<double>.Shared.Return(buffer);
        return values;
    }

    private void Read(DrawBlock block, long first, Span<double> numbers)
    {
        if (block.Stored is null)
        {
            block.Numbers.AsSpan((int)first, numbers.Length).CopyTo(numbers);
        }
        else
        {
            runner.Read(block.Stored, first, numbers);
        }
    }

    private sealed record Slice(DrawBlock Block, int Row, int Rows);
}
