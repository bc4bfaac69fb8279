using System.Collections.Concurrent;
using System.Diagnostics;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Execution;

/// <summary>How far a process is through its current stage.</summary>
/// <param name="Total">0 for a step that has no parts to count.</param>
/// <param name="Rate">Units a second, or 0 if not yet known.</param>
internal sealed record Progress(string Stage, double Done, double Total, string Unit, double Rate, DateTimeOffset Updated)
{
    /// <summary>What is counted where a stage names no unit of its own.</summary>
    public const string Parts = "parts";

    /// <summary>Seconds since a chunk last ended, during which <see cref="Done"/> has stood still though the work has not.</summary>
    public double SinceAdvance { get; init; }

    public double Share() => Total > 0 ? Done / Total : 0;

    public string Percentage() => $"{Math.Floor(100 * Share())}%";

    public string Amount() => $"{Done:N0} of {Total:N0} {Unit}";

    /// <summary>Null until it is known, and for parts, whose size means nothing to a user.</summary>
    public string? Speed() => Rate > 0 && Done < Total && Unit != Parts ? $"{Words.Number(Rate, 2)} a second" : null;

    /// <summary>Null until it is known, and once the estimate has run out.</summary>
    public string? TimeLeft()
    {
        double seconds = Rate > 0 ? ((Total - Done) / Rate) - SinceAdvance : 0;
        return seconds > 0 ? $"{Words.Duration(seconds)} left" : null;
    }

    public string Describe()
    {
        string?[] facts = [Percentage(), Amount(), Speed(), TimeLeft()];
        return Total > 0 ? $"{Stage}: {string.Join(", ", facts.OfType<string>())}" : Stage;
    }
}

/// <summary>Counts a stage's chunks. Work read back from checkpoints counts as done, but not towards the rate.</summary>
/// <param name="threads">
/// The rate is given once each has finished a chunk. Before that, most of the work done is not yet counted.
/// </param>
internal sealed class ProgressMeter(string stage, long chunks, double unitsEach, string unit, int threads)
{
    private readonly Stopwatch clock = Stopwatch.StartNew();

    // For each long chunk under way, how far it was when it began or resumed, and how far it is.
    private readonly ConcurrentDictionary<long, (double From, double To)> underWay = [];
    private long done;
    private long computed;
    private double lastAdvance;

    public Progress Now
    {
        get
        {
            var shares = underWay.Values;
            if (shares.Count > 0)
            {
                double fresh = (computed + shares.Sum(share => share.To - share.From)) * unitsEach;
                double whole = (done + shares.Sum(share => share.To)) * unitsEach;
                return new Progress(stage, whole, chunks * unitsEach, unit, fresh / clock.Elapsed.TotalSeconds, DateTimeOffset.UtcNow);
            }

            double rate = computed >= threads && lastAdvance > 0 ? computed * unitsEach / lastAdvance : 0;
            return new Progress(stage, done * unitsEach, chunks * unitsEach, unit, rate, DateTimeOffset.UtcNow)
            {
                SinceAdvance = clock.Elapsed.TotalSeconds - lastAdvance,
            };
        }
    }

    public void Note(long chunk, double share) => underWay.AddOrUpdate(chunk, (share, share), (_, known) => (known.From, share));

    public void Advance(ChunkRange range, bool wasSaved)
    {
        long count = range.Length;
        underWay.TryRemove(range.Start, out _);
        done += count;
        if (!wasSaved)
        {
            lastAdvance = clock.Elapsed.TotalSeconds;
            computed += count;
        }
    }
}

/// <summary>Where a running study speaks to its user.</summary>
internal interface IRunDisplay
{
    void Tell(string message);

    void Warn(string message);

    void Show(Progress progress);
}
