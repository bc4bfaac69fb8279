using System.Diagnostics;

namespace Salmon.Runner.Studies;

internal static class Timing
{
    private const int Samples = 3;
    private const double EnoughSeconds = 2;

    /// <summary>Estimates a stage's time on one core by timing a few of its chunks, after one that pays for compiling.</summary>
    public static double CoreSeconds(long chunks, Action<long> compute)
    {
        var clock = Stopwatch.StartNew();
        compute(0);
        if (chunks == 1 || clock.Elapsed.TotalSeconds > EnoughSeconds)
        {
            return chunks * clock.Elapsed.TotalSeconds;
        }

        clock.Restart();
        for (int i = 0; i < Samples; i++)
        {
            compute(chunks * ((2 * i) + 1) / (2 * Samples));
        }

        return chunks * clock.Elapsed.TotalSeconds / Samples;
    }
}
