using Polly;
using Polly.Retry;

namespace Salmon.Runner.Storage;

/// <summary>
/// Tries file operations again after the faults that pass, as on a network disk. Any other fault is reported at once.
/// </summary>
internal static class Retry
{
    private static readonly Lazy<ResiliencePipeline> BackOff = new(() =>
        new ResiliencePipelineBuilder()
            .AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = arguments => ValueTask.FromResult(SystemErrors.Here.IsPassing(arguments.Outcome.Exception)),
                    MaxRetryAttempts = 7,
                    Delay = TimeSpan.FromMilliseconds(50),
                    BackoffType = DelayBackoffType.Exponential,
                }
            )
            .Build()
    );

    public static T Io<T>(Func<T> operation)
    {
        // The first try is outside Polly, so that a run with no faults never pays to load it.
        try
        {
            return operation();
        }
        catch (Exception error) when (SystemErrors.Here.IsPassing(error))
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
