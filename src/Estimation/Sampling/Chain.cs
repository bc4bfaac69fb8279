using Salmon.Estimation.Fitting;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Sampling;

/// <summary>Where a chain has got to, with the draws that it has made since the piece before.</summary>
/// <param name="Warmup">Null once the warm-up has learned its mixture.</param>
internal sealed record ChainPiece(long NoisePosition, WarmupState? Warmup, WalkState? Walk, double[][] Draws);

/// <param name="IsSettled">Whether the pace is final, and so the draws count.</param>
internal sealed record WalkState(Component[] Proposal, Pace Pace, Batch Current, bool IsSettled);

/// <summary>
/// One chain from start to end: learn a proposal, try paces on draws that are thrown away, then draw with everything fixed.
/// It advances in short steps, and can be resumed from its pieces with the same result wherever they were cut.
/// </summary>
internal sealed class Chain(IDensity target, Component[] modes, Component surroundings, RandomStream random, int discarded, int wanted)
{
    private const double LeastEfficiency = 0.3;
    private const int ShortestTrial = 100;

    private readonly Noise noise = new(random);
    private WarmupState? warming;
    private WalkState? walk;
    private Walker? walker;
    private readonly double[][] draws = Vectors.Columns(surroundings.Centre.Length, Math.Max(discarded, wanted));
    private int made,
        handedOver;

    /// <summary>A column for each free coordinate, with at least the wanted draws; null if the chain found nowhere to start.</summary>
    public double[][]? Draws => walk is null ? null : draws;

    /// <summary>Takes the pieces of an earlier attempt, one by one in order.</summary>
    public void Resume(ChainPiece piece)
    {
        // The draws of a trial are dropped when its pace is judged.
        made = piece.Walk?.Pace == walk?.Pace && piece.Walk?.IsSettled == walk?.IsSettled ? made : 0;
        for (int j = 0; j < draws.Length; j++)
        {
            piece.Draws[j].CopyTo(draws[j], made);
        }

        (noise.Position, warming, walk) = (piece.NoisePosition, piece.Warmup, piece.Walk);
        handedOver = made += piece.Draws[0].Length;
    }

    public ChainPiece TakePiece()
    {
        var piece = new ChainPiece(
            noise.Position,
            warming,
            walk is null ? null : walk with { Current = walk.Current.Copy() },
            Array.ConvertAll(draws, column => column.AsSpan(handedOver..made).ToArray())
        );
        handedOver = made;
        return piece;
    }

    /// <summary>Does a little more; false if there was nothing left to do.</summary>
    public bool Step()
    {
        if (walk is null)
        {
            return WarmUp();
        }

        int left = (walk.IsSettled ? wanted : discarded) - made;
        if (left > 0)
        {
            walker ??= new Walker(target, new Mixture(walk.Proposal), walk.Pace, noise);
            int count = Math.Min(left, walker.DrawsAtOnce);
            walker.Advance(walk.Current, draws, made, count);
            made += count;
            return true;
        }

        if (walk.IsSettled)
        {
            return false;
        }

        bool isSlow =
            discarded >= ShortestTrial
            && draws.Any(column => !(Diagnostics.EffectiveSize(column.AsSpan()[..discarded], 1) >= LeastEfficiency * discarded));
        walk = isSlow && walk.Pace.Doubled() is { } doubled ? walk with { Pace = doubled } : walk with { IsSettled = true };
        (walker, made, handedOver) = (null, 0, 0);
        return true;
    }

    private bool WarmUp()
    {
        var warmup = new Warmup(target, modes, surroundings, noise);
        warming = warming is null ? warmup.Begin() : warmup.Next(warming);
        if (warming is not null && Warmup.IsDone(warming))
        {
            (walk, warming) = (new WalkState(warming.Proposal, Pace.For(warming), warming.Population.Take([0]), false), null);
            return true;
        }

        return warming is not null;
    }
}
