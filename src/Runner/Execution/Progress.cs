using System.Diagnostics;
using Salmon.Runner.Studies;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Execution;

/// <summary>How far a process is through its current stage. <paramref name="Rate"/> is units a second, or 0 if not yet known.</summary>
internal sealed record Progress(string Stage, double Done, double Total, string Unit, double Rate, DateTimeOffset Updated)
{
    public double Share() => Total > 0 ? Done / Total : 0;

    public string Amount() => $"{Done:N0} of {Total:N0} {Unit}";

    public string Pace() =>
        Rate > 0 && Done < Total ? $"{Words.Number(Rate, 2)} a second, {Words.Duration((Total - Done) / Rate)} left" : "";

    public string Describe() => $"{Stage}: {Math.Floor(100 * Share())}%, {Amount()}, {Pace()}".TrimEnd(',', ' ');
}

/// <summary>Counts a stage's chunks. Work read back from checkpoints counts as done, but not towards the rate.</summary>
internal sealed class ProgressMeter(string stage, long chunks, double unitsEach, string unit)
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private long done,
        computed;

    public Progress Now =>
        new(stage, done * unitsEach, chunks * unitsEach, unit, computed * unitsEach / clock.Elapsed.TotalSeconds, DateTimeOffset.UtcNow);

    public void Advance(long count, bool wasSaved) => (done, computed) = (done + count, computed + (wasSaved ? 0 : count));
}

/// <summary>Where a running study speaks to its user.</summary>
internal interface IRunDisplay
{
    void Tell(string message);

    void Warn(string message);

    void Show(Progress progress);
}
