using System.Diagnostics;
using Salmon.Estimation.Sampling;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Runs a chain to its end, from wherever an earlier attempt got to, and keeps its progress as it goes.</summary>
internal static class ChainDriver
{
    private static readonly TimeSpan KeepEvery = TimeSpan.FromSeconds(0.4);

    /// <summary>The draws that count, in pieces of any length, each with a column for each free coordinate. A chain that fails has none.</summary>
    public static IEnumerable<double[][]> Draws(Chain chain, IChunk chunk) =>
        Pieces(chain, chunk).Where(piece => piece.Phase == ChainPhase.Drawing).Select(piece => piece.Draws);

    private static IEnumerable<ChainPiece> Pieces(Chain chain, IChunk chunk)
    {
        long steps = 0;
        foreach (var kept in chunk.Kept<KeptPiece>())
        {
            // Pieces are cut by the clock, so one that outlived a damaged neighbour may not join on.
            if (kept.From == steps)
            {
                chain.Resume(kept.Piece);
                steps = kept.To;
                yield return kept.Piece;
            }
        }

        while (!chain.IsFinished)
        {
            long from = steps;
            var clock = Stopwatch.StartNew();
            while (!chain.IsFinished && clock.Elapsed < KeepEvery)
            {
                chain.Step();
                steps++;
            }

            var piece = chain.TakePiece();
            if (!chain.IsFinished)
            {
                chunk.Keep(new KeptPiece(from, steps, piece));
            }

            yield return piece;
        }
    }

    /// <summary>A chain's progress from one count of its steps to another.</summary>
    private sealed record KeptPiece(long From, long To, ChainPiece Piece);
}
