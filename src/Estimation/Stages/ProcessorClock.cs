namespace Salmon.Estimation.Stages;

/// <summary>
/// Times work by the processor's seconds, so that an estimate for the night does not depend on what else the machine is doing now.
/// </summary>
internal sealed class ProcessorClock
{
    // Windows counts processor time in ticks of 16 ms.
    private const double ShortestTiming = 0.1;

    private readonly TimeSpan began = Environment.CpuUsage.TotalTime;

    public double Seconds => (Environment.CpuUsage.TotalTime - began).TotalSeconds;

    /// <summary>The seconds that a piece of work takes once it is compiled. Long work is done only once.</summary>
    public static double SecondsOf(Action work)
    {
        const double LongSeconds = 2;
        var first = new ProcessorClock();
        work();
        if (first.Seconds > LongSeconds)
        {
            return first.Seconds;
        }

        var clock = new ProcessorClock();
        long count = 0;
        while (clock.Seconds < ShortestTiming)
        {
            // Reading the clock is itself slow, so each round is twice as long as the last.
            for (long goal = (2 * count) + 1; count < goal; count++)
            {
                work();
            }
        }

        return clock.Seconds / count;
    }
}
