using System.Diagnostics;
using Salmon.Estimation.Numerics;
using Salmon.Estimation.Stages;

namespace Salmon.Estimation.Posterior.Mixtures;

/// <summary>Runs a chain to its end, from wherever an earlier attempt got to, and keeps its progress as it goes.</summary>
internal static class ChainDriver
{
    // A column of this many numbers is small enough for the garbage collector to reclaim it cheaply.
    private const int DrawsInAPiece = 8192;
    public const int RowsInABlock = 10_000;

    private static readonly TimeSpan KeepEvery = TimeSpan.FromSeconds(0.4);

    /// <summary>The draws that count, in blocks with a column for each free coordinate. A chain that fails has none.</summary>
    /// <param name="wanted">How many draws the chain makes.</param>
    /// <param name="chunk">Where to keep progress, if anywhere.</param>
    public static IEnumerable<double[][]> Draws(Chain chain, int wanted, IChunk? chunk)
    {
        // Pieces are cut by the clock, but the blocks must not be, since they shape the file of draws.
        double[][]? block = null;
        int filled = 0;
        foreach (var piece in Pieces(chain, chunk).Where(piece => piece.Phase == ChainPhase.Drawing))
        {
            for (int taken = 0; taken < piece.Draws[0].Length;)
            {
                block ??= Vectors.Columns(piece.Draws.Length, Math.Min(wanted, RowsInABlock));
                int count = Math.Min(piece.Draws[0].Length - taken, block[0].Length - filled);
                for (int j = 0; j < block.Length; j++)
                {
                    Array.Copy(piece.Draws[j], taken, block[j], filled, count);
                }

                taken += count;
                filled += count;
                if (filled == block[0].Length)
                {
                    yield return block;
                    wanted -= filled;
                    block = null;
                    filled = 0;
                }
            }
        }
    }

    private static IEnumerable<ChainPiece> Pieces(Chain chain, IChunk? chunk)
    {
        long steps = 0;
        foreach (var kept in chunk?.Kept<KeptPieces>() ?? [])
        {
            // What outlived a damaged neighbour may not join on.
            if (kept.From != steps)
            {
                continue;
            }

            steps = kept.To;
            foreach (var piece in kept.Pieces)
            {
                chain.Resume(piece);
                yield return piece;
            }
        }

        while (!chain.IsFinished)
        {
            long from = steps;
            var clock = Stopwatch.StartNew();
            List<ChainPiece> pieces = [];
            bool isDue = false;
            while (!chain.IsFinished && !isDue)
            {
                chain.Step();
                steps++;
                isDue = clock.Elapsed >= KeepEvery;
                if (isDue || chain.IsFinished || chain.Waiting >= DrawsInAPiece)
                {
                    pieces.Add(chain.TakePiece());
                    yield return pieces[^1];
                }
            }

            if (!chain.IsFinished)
            {
                chunk?.Keep(new KeptPieces(from, steps, [.. pieces]));
            }
        }
    }

    /// <summary>A chain's progress from one count of its steps to another.</summary>
    private sealed record KeptPieces(long From, long To, ChainPiece[] Pieces);
}
