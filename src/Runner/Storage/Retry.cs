using Polly;
using Polly.Retry;

namespace Salmon.Runner.Storage;

/// <summary>Tries file operations again after the faults that pass, as on a network disk. Any other fault is reported at once.</summary>
internal static class Retry
{
    // Linux: EINTR, EIO, EAGAIN, EBUSY, ENFILE, EMFILE, ECONNRESET, ETIMEDOUT, EHOSTDOWN, ESTALE.
    private static readonly int[] PassingUnixErrors = [4, 5, 11, 16, 23, 24, 104, 110, 112, 116];

    // Windows: sharing and lock violations, network busy, unexpected network error, share gone, semaphore time-out.
    private static readonly int[] PassingWindowsErrors = [32, 33, 54, 59, 64, 121];

    private static readonly Lazy<ResiliencePipeline> BackOff = new(() =>
        new ResiliencePipelineBuilder()
            .AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = arguments => ValueTask.FromResult(IsPassing(arguments.Outcome.Exception)),
                    MaxRetryAttempts = 7,
                    Delay = TimeSpan.FromMilliseconds(50),
                    BackoffType = DelayBackoffType.Exponential,
                }
            )
            .Build()
    );

    public static bool IsPassing(Exception? error) =>
        error is IOException
        && (
            OperatingSystem.IsWindows() ? PassingWindowsErrors.Contains(error.HResult & 0xFFFF) : PassingUnixErrors.Contains(error.HResult)
        );

    public static T Io<T>(Func<T> operation)
    {
        // The first try is outside Polly, so that a run with no faults never pays to load it.
        try
        {
            return operation();
        }
        catch (IOException error) when (IsPassing(error))
        {
            return WithBackOff(operation);
        }
    }

    public static void Io(Action operation) =>
        Io<object?>(() =>
        {
            operation();
            return null;
        });

    private static T WithBackOff<T>(Func<T> operation) => BackOff.Value.Execute(operation);
}
