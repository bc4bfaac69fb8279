using System.Threading.Channels;
using Salmon.Estimation.Stages;

namespace Salmon.Runner.Execution;

/// <summary>
/// Runs one stage: plan → channel → workers → channel → reducer. The reducer only pairs neighbouring results, and hands
/// each pair back to the workers to be combined, so that it never holds up many cores.
/// </summary>
internal sealed class Pipeline<T>(Stage<T> stage, int number, StageContext context, ProgressMeter meter)
{
    private const int FilesWorthJoining = 128;

    // Each chunk under way holds its own memory. With more chunks than this, the last one is a small part of the stage.
    private const int MostTurnTakersForAThread = 2;

    private readonly Channel<Func<Result>> planned = Channel.CreateBounded<Func<Result>>(4 * context.Threads);
    private readonly Channel<Result> results = Channel.CreateBounded<Result>(2 * context.Threads);

    // Workers take pairs before new chunks, so there are never more pairs than results in flight.
    private readonly Channel<Func<Result>> pairs = Channel.CreateBounded<Func<Result>>((8 * context.Threads) + 128);

    private Turns? turns;

    /// <summary>Computes the chunks of <paramref name="share"/>. Returns the stage's result if that is all of them.</summary>
    public ChunkOutcome<T>? Run(ChunkRange share)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(context.Cancellation);
        var token = stop.Token;
        try
        {
            turns = IsWorthTakingTurns(share) ? new Turns(context.Threads, token) : null;
            long workers = turns is null ? Math.Min(context.Threads, share.Length) : share.Length;
            Start(() => Plan(share, token));
            for (int i = 0; i < workers; i++)
            {
                Start(() => Work(token));
            }

            return Reduce(share, token);
        }
        finally
        {
            stop.Cancel();
        }
    }

    private static TResult Wait<TResult>(ValueTask<TResult> task) =>
        task.IsCompletedSuccessfully ? task.Result : task.AsTask().GetAwaiter().GetResult();

    private static void Send<TItem>(Channel<TItem> channel, TItem item, CancellationToken token)
    {
        while (!channel.Writer.TryWrite(item) && Wait(channel.Writer.WaitToWriteAsync(token))) { }
    }

    private bool IsWorthTakingTurns(ChunkRange share) =>
        stage.ReportsProgress
        && context.Threads > 1
        && share.Length <= MostTurnTakersForAThread * context.Threads
        && AddressSpace.Fit((int)share.Length) == share.Length;

    // Background threads, so that a stop never has to wait for a chunk. The first fault ends the stage.
    private void Start(Action body) =>
        new Thread(
            () =>
            {
                try
                {
                    body();
                }
                catch (Exception error)
                {
                    results.Writer.TryComplete(error);
                }
            },
            maxStackSize: StageContext.StackBytes
        )
        {
            IsBackground = true,
        }.Start();

    private void Plan(ChunkRange share, CancellationToken token)
    {
        var ranges = new Stack<ChunkRange>([new ChunkRange(0, stage.Chunks)]);
        while (ranges.TryPop(out var next))
        {
            var range = next;
            if (share.Contains(range) && context.Checkpoints.Find(new CheckpointKey(number, range)) is { } path)
            {
                Send(planned, () => Restore(range, path), token);
            }
            else if (range.Length == 1 && share.Contains(range))
            {
                Send(planned, () => Compute(range.Start), token);
            }
            else if (share.Overlaps(range))
            {
                ranges.Push(range.Halves().Later);
                ranges.Push(range.Halves().Earlier);
            }
        }

        planned.Writer.Complete();
    }

    private void Work(CancellationToken token)
    {
        while (!token.IsCancellationRequested)
        {
            if (pairs.Reader.TryRead(out var task) || planned.Reader.TryRead(out task))
            {
                Send(results, task(), token);
            }
            else if (!Wait(planned.Reader.WaitToReadAsync(token)))
            {
                Wait(pairs.Reader.WaitToReadAsync(token));
            }
        }
    }

    private ChunkOutcome<T>? Reduce(ChunkRange share, CancellationToken token)
    {
        var unpaired = new Dictionary<ChunkRange, ChunkOutcome<T>>();
        long received = 0;
        int combining = 0;
        while (received < share.Length || combining > 0)
        {
            token.ThrowIfCancellationRequested();
            if (!Wait(results.Reader.WaitToReadAsync(token)) || !results.Reader.TryRead(out var result))
            {
                continue;
            }

            var (range, outcome, origin) = result.OnceStored();
            if (origin == Origin.Combined)
            {
                combining--;
            }
            else
            {
                received += range.Length;
                meter.Advance(range, wasSaved: origin == Origin.Restored);
            }

            var key = new CheckpointKey(number, range);
            if (IsWorthSaving(key, origin))
            {
                context.Checkpoints.Note(key, outcome);
            }

            if (range.Length == stage.Chunks)
            {
                return outcome;
            }

            var sibling = range.Sibling(stage.Chunks);
            if (unpaired.Remove(sibling, out var other))
            {
                combining++;
                Send(
                    pairs,
                    () => sibling.Start < range.Start ? Combine(sibling, other, range, outcome) : Combine(range, outcome, sibling, other),
                    token
                );
            }
            else
            {
                unpaired[range] = outcome;
            }
        }

        return null;
    }

    // Saving a joined list would write its saved items again. That is done only when it clears away many files.
    private bool IsWorthSaving(CheckpointKey key, Origin origin) =>
        origin switch
        {
            Origin.Restored => false,
            Origin.Combined when stage.IsList => context.Checkpoints.FilesReplacedBy(key) is 0 or >= FilesWorthJoining,
            _ => true,
        };

    private Result Compute(long index)
    {
        var chunk = new Chunk(context, number, index, meter, turns);
        var outcome = chunk.Compute(stage.Compute);
        return new Result(new ChunkRange(index, index + 1), outcome, Origin.Computed) { Storing = chunk.Storing };
    }

    private Result Combine(ChunkRange first, ChunkOutcome<T> earlier, ChunkRange second, ChunkOutcome<T> later) =>
        new(
            new ChunkRange(first.Start, second.End),
            new(stage.Combine(earlier.Value, later.Value), [.. earlier.Parts, .. later.Parts]),
            Origin.Combined
        );

    // A damaged Parquet part costs only its own chunk.
    private Result Restore(ChunkRange range, string path)
    {
        var outcome = CheckpointFile.Read<ChunkOutcome<T>>(path);
        var damaged = outcome.Parts.Where(part => !Chunk.IsSound(part, context.Work)).DistinctBy(part => part.Chunk).ToList();
        damaged.ForEach(part => context.Warn($"The part {Path.Combine(context.Work.Root, part.Path)} is damaged, so it is written again."));
        var sound = outcome.Parts.Where(part => !damaged.Exists(each => each.Chunk == part.Chunk));
        return new Result(
            range,
            outcome with
            {
                Parts = [.. sound, .. damaged.SelectMany(part => Compute(part.Chunk).OnceStored().ChunkOutcome.Parts)],
            },
            damaged.Count > 0 ? Origin.Computed : Origin.Restored
        );
    }

    private enum Origin
    {
        Computed,
        Restored,
        Combined,
    }

    private sealed record Result(ChunkRange Range, ChunkOutcome<T> ChunkOutcome, Origin Origin)
    {
        /// <inheritdoc cref="Chunk.Storing"/>
        public Task Storing { get; init; } = Task.CompletedTask;

        public Result OnceStored()
        {
            Storing.GetAwaiter().GetResult();
            return this;
        }
    }
}
