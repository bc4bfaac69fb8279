namespace Salmon.Runner.Execution;

/// <summary>
/// Shares a few threads' worth of work among more long chunks than that. The chunk that is furthest behind goes next, so
/// they all end together, and no core idles while the slowest chain finishes.
/// </summary>
/// <param name="threads">How many chunks may compute at once.</param>
internal sealed class Turns(int threads, CancellationToken cancellation)
{
    // SemaphoreSlim would do, but it cannot choose whom to wake.
    private readonly PriorityQueue<TaskCompletionSource, double> waiting = new();
    private readonly Lock gate = new();
    private int free = threads;

    /// <summary>Waits for a chunk's first turn.</summary>
    public void Begin()
    {
        var turn = new TaskCompletionSource();
        lock (gate)
        {
            if (free > 0)
            {
                free--;
                return;
            }

            waiting.Enqueue(turn, 0);
        }

        turn.Task.Wait(cancellation);
    }

    /// <summary>Gives way to a chunk that has done less, if one is waiting, and then waits for another turn.</summary>
    public void GiveWay(double shareDone)
    {
        var turn = new TaskCompletionSource();
        lock (gate)
        {
            waiting.EnqueueDequeue(turn, shareDone).SetResult();
        }

        turn.Task.Wait(cancellation);
    }

    public void End()
    {
        lock (gate)
        {
            if (waiting.TryDequeue(out var next, out _))
            {
                next.SetResult();
            }
            else
            {
                free++;
            }
        }
    }
}
