using System.Runtime.ExceptionServices;

namespace Salmon.Runner.Storage;

/// <summary>Shares the writing and checking of files among threads.</summary>
internal static class Concurrently
{
    /// <summary>On one thread, they are done in order.</summary>
    public static void Do(int threads, params Action[] actions) =>
        Select(actions, threads, action =>
        {
            action();
            return action;
        });

    /// <summary>The results keep the items' order. A fault is thrown once all that is under way has ended.</summary>
    public static TResult[] Select<T, TResult>(IReadOnlyList<T> items, int threads, Func<T, TResult> compute)
    {
        var results = new TResult[items.Count];
        int taken = -1;
        ExceptionDispatchInfo? fault = null;

        // Parallel.For would do, but it takes longer to load than a small study's tables take to write.
        void Work()
        {
            try
            {
                for (int i = Interlocked.Increment(ref taken); i < items.Count && fault is null; i = Interlocked.Increment(ref taken))
                {
                    results[i] = compute(items[i]);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref fault, ExceptionDispatchInfo.Capture(error), null);
            }
        }

        var helpers = new List<Thread>();
        while (helpers.Count + 1 < Math.Min(threads, items.Count))
        {
            helpers.Add(new Thread(Work) { IsBackground = true });
            helpers[^1].Start();
        }

        Work();
        helpers.ForEach(helper => helper.Join());
        fault?.Throw();
        return results;
    }
}
