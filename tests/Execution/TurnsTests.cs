using Salmon.Runner.Execution;

namespace Salmon.Tests.Execution;

public class TurnsTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    [Theory]
    [InlineData(1, 2)]
    [InlineData(2, 4)]
    [InlineData(3, 4)]
    public async Task Every_chunk_ends_and_no_more_compute_at_once_than_there_are_threads(int threads, int chunks)
    {
        var turns = new Turns(threads, CancellationToken.None);
        int computing = 0;
        int MostSeenBy(int steps)
        {
            int most = 0;
            turns.Begin();
            for (int step = 1; step <= steps; step++)
            {
                most = Math.Max(most, Interlocked.Increment(ref computing));
                Thread.Yield();
                Interlocked.Decrement(ref computing);
                turns.GiveWay((double)step / steps);
            }

            turns.End();
            return most;
        }

        var running = Enumerable.Range(1, chunks).Select(chunk => OnItsOwnThread(() => MostSeenBy(100 * chunk)));

        var seen = await Task.WhenAll(running).WaitAsync(Patience, TestContext.Current.CancellationToken);
        Assert.All(seen, most => Assert.InRange(most, 1, threads));
    }

    [Fact]
    public async Task A_chunk_that_is_ahead_waits_until_the_one_behind_has_passed_it()
    {
        var turns = new Turns(1, CancellationToken.None);
        double behind = 0;
        turns.Begin();
        var follower = OnItsOwnThread(() =>
        {
            turns.Begin();
            foreach (double share in new[] { 0.2, 0.4, 0.6, 0.8 })
            {
                behind = share;
                turns.GiveWay(share);
            }

            turns.End();
            return behind;
        });

        while (behind == 0)
        {
            turns.GiveWay(0.5);
        }

        Assert.Equal(0.6, behind);
        turns.End();
        Assert.Equal(0.8, await follower.WaitAsync(Patience, TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task A_stop_frees_a_chunk_that_waits_for_its_turn()
    {
        using var stop = new CancellationTokenSource();
        var turns = new Turns(1, stop.Token);
        turns.Begin();
        var waiting = OnItsOwnThread(() =>
        {
            turns.Begin();
            return 0;
        });

        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting.WaitAsync(Patience, TestContext.Current.CancellationToken));
    }

    private static Task<T> OnItsOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
