using System.Buffers;
using Salmon.Estimation.Hamiltonian;
using Salmon.Models.Randomness;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>Successive draws on disk: all those of the first recorded node, then the next, and so on.</summary>
internal sealed record DrawBlock(int FirstDraw, int Draws, StoredNumbers Numbers, TrajectoryCounts Counts, double[][] Divergent);

/// <param name="Operations">What its draws cost, counted the same on every machine.</param>
internal sealed record ChainRecord(DrawBlock[] Blocks, double Operations);

/// <summary>Where a chain stood after a window of its warm-up, or after a block of draws.</summary>
internal sealed record ChainPosition(long RandomPosition, double[] Position, Tuning? Tuning, DrawBlock? Block);

/// <summary>Runs one chain as a chunk, handing over each piece so that it can resume there.</summary>
internal sealed class ChainRun(JointPosterior posterior, SamplerEffort effort, RandomStream random, IChunk chunk)
{
    private const int NumbersInBlock = 500_000;
    private const int MostDrawsInBlock = 1000;
    private const int FewestDrawsInBlock = 10;

    private readonly List<DrawBlock> blocks = [];
    private Tuning? tuning;

    private int DrawsDone => blocks.Count == 0 ? 0 : blocks[^1].FirstDraw + blocks[^1].Draws;

    public ChainRecord Run(int draws, Scouting scouting, int index, double[][] pool)
    {
        Resume();
        Report(draws);
        var adaptation = new Adaptation(posterior, effort, random) { Pool = pool };
        while (tuning?.IsFinished() != true)
        {
            tuning = tuning is null ? scouting.StartOf(index, adaptation) : adaptation.NextWindow(tuning);
            chunk.Keep(new ChainPosition(random.Position, [], tuning, null));
            Report(draws);
        }

        var chain = adaptation.ChainAfter(tuning);
        int blockLength = Math.Clamp(
            NumbersInBlock / posterior.Recorded.Length / effort.Thinning,
            FewestDrawsInBlock,
            MostDrawsInBlock
        );
        double[] buffer = ArrayPool<double>.Shared.Rent(blockLength * posterior.Recorded.Length);
        while (DrawsDone < draws)
        {
            int length = Math.Min(blockLength, draws - DrawsDone);
            var numbers = buffer.AsMemory(0, length * posterior.Recorded.Length);
            var counts = chain.Draw(numbers.Span);
            blocks.Add(new DrawBlock(DrawsDone, length, chunk.Store(numbers), counts, [.. chain.Divergent]));
            chunk.Keep(new ChainPosition(random.Position, chain.Position, null, blocks[^1]));
            Report(draws);
        }

        ArrayPool<double>.Shared.Return(buffer);
        return new ChainRecord([.. blocks], chain.OperationsEachStep * blocks.Sum(block => block.Counts.Steps));
    }

    private void Report(int draws)
    {
        double warmed = (double)effort.Warmup * (tuning?.Window ?? 0) / Adaptation.Windows;
        chunk.Report((warmed + ((double)DrawsDone * effort.Thinning)) / effort.Trajectories(draws));
    }

    // A block that is lost is made again, with all after it. Its new piece then follows the old ones, so each piece
    // says where it belongs.
    private void Resume()
    {
        foreach (var piece in chunk.Kept<ChainPosition>())
        {
            if (piece.Block is null)
            {
                tuning = piece.Tuning;
                random.Position = piece.RandomPosition;
            }
            else if (piece.Block.FirstDraw == DrawsDone && chunk.Reclaim(piece.Block.Numbers))
            {
                blocks.Add(piece.Block);
                tuning = tuning! with { Position = piece.Position };
                random.Position = piece.RandomPosition;
            }
        }
    }
}
