using Salmon.Estimation.Stages;

namespace Salmon.Runner.Studies;

internal static class Timing
{
    private const int Samples = 3;
    private const double EnoughSeconds = 2;

    /// <summary>Estimates a stage's time on one core by timing a few of its chunks, after one that pays for compiling.</summary>
    public static double CoreSeconds(long chunks, Action<long> compute)
    {
        var clock = new ProcessorClock();
        compute(0);
        if (chunks == 1 || clock.Seconds > EnoughSeconds)
        {
            return chunks * clock.Seconds;
        }

        clock = new ProcessorClock();
        for (int i = 0; i < Samples; i++)
        {
            compute(chunks * ((2 * i) + 1) / (2 * Samples));
        }

        return chunks * clock.Seconds / Samples;
    }
}
