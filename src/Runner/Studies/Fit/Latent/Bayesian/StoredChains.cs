using Salmon.Estimation.Hamiltonian;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>One group's draws on disk, read back a few columns or a few rows at a time.</summary>
internal sealed class StoredChains(JointPosterior posterior, ChainRecord[] chains, IStageRunner runner)
{
    public TrajectoryCounts Counts { get; } =
        chains
            .SelectMany(chain => chain.Blocks)
            .Aggregate(TrajectoryCounts.None, (counts, block) => counts.Plus(block.Counts));

    public double Operations => chains.Sum(chain => chain.Operations);

    public double[][] Divergent => [.. chains.SelectMany(chain => chain.Blocks).SelectMany(block => block.Divergent)];

    public int DrawsEach { get; } = chains[0].Blocks.Sum(block => block.Draws);

    /// <summary>For each of some successive columns, the draws of each chain.</summary>
    public double[][][] Columns(int first, int count)
    {
        double[][][] columns =
        [
            .. Enumerable.Range(0, count).Select(_ => Array.ConvertAll(chains, _ => new double[DrawsEach])),
        ];
        double[] buffer = new double[count * chains[0].Blocks[0].Draws];
        foreach (var (chain, record) in chains.Index())
        {
            foreach (var block in record.Blocks)
            {
                runner.Read(block.Numbers, (long)first * block.Draws, buffer.AsSpan(0, count * block.Draws));
                for (int column = 0; column < count; column++)
                {
                    buffer
                        .AsSpan(column * block.Draws, block.Draws)
                        .CopyTo(columns[column][chain].AsSpan(block.FirstDraw));
                }
            }
        }

        return columns;
    }

    /// <summary>Every draw of some nodes, a block at a time.</summary>
    public IEnumerable<DrawBatch> Batches(IReadOnlyList<int> nodes)
    {
        int[] columns = [.. nodes.Select(posterior.ColumnOf)];
        int first = columns.DefaultIfEmpty().Min();
        int span = columns.DefaultIfEmpty().Max() - first + 1;
        double[] buffer = new double[span * chains[0].Blocks[0].Draws];
        foreach (var (chain, record) in chains.Index())
        {
            foreach (var block in record.Blocks)
            {
                runner.Read(block.Numbers, (long)first * block.Draws, buffer.AsSpan(0, span * block.Draws));
                double[][] values = Array.ConvertAll(columns, column =>
                    buffer.AsSpan((column - first) * block.Draws, block.Draws).ToArray()
                );
                yield return new DrawBatch(chain + 1, block.FirstDraw + 1, block.Draws, values);
            }
        }
    }

    /// <summary>At least this many draws of some nodes, or all there are, evenly spaced through the chains.</summary>
    public (double[][] Columns, int Draws) Sample(IReadOnlyList<int> nodes, int wanted)
    {
        long total = (long)chains.Length * DrawsEach;
        int stride = (int)Math.Max(1, total / wanted);
        int draws = (int)(total / stride);
        double[][] sample = [.. nodes.Select(_ => new double[draws])];
        int taken = 0;
        long before = 0;
        foreach (var batch in Batches(nodes))
        {
            for (; taken < draws && (long)taken * stride < before + batch.Count; taken++)
            {
                int row = (int)(((long)taken * stride) - before);
                for (int column = 0; column < sample.Length; column++)
                {
                    sample[column][taken] = batch.Columns[column][row];
                }
            }

            before += batch.Count;
        }

        return (sample, draws);
    }
}
