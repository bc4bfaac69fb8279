using System.Runtime.InteropServices;

namespace Salmon.Runner.Execution;

/// <summary>
/// Keeps the process within a limit on virtual memory (ulimit -v), which many clusters set. .NET reserves 70% of the
/// limit as it starts. In the rest, glibc reserves 64 MB for each thread that allocates, and once there is no room the
/// next allocation aborts the process.
/// </summary>
internal static class AddressSpace
{
    // RLIMIT_AS and M_ARENA_MAX
    private const int AddressSpaceLimit = 9;
    private const int MostArenas = -8;

    // For the libraries that are yet to be loaded, and the threads that are not workers.
    private const long ReservedBytes = 256L << 20;

    /// <summary>
    /// Under a limit, has all threads share the memory that glibc has already reserved. Call it before any thread is started.
    /// </summary>
    public static void Economise()
    {
        try
        {
            if (Limit() is not null)
            {
                _ = SetAllocatorOption(MostArenas, 1);
            }
        }
        catch (EntryPointNotFoundException)
        {
            // Other C libraries reserve nothing for a thread.
        }
    }

    /// <summary>As many of the wanted worker threads as there is room for.</summary>
    public static int Fit(int threads)
    {
        if (Limit() is not { } limit)
        {
            return threads;
        }

        using var process = System.Diagnostics.Process.GetCurrentProcess();
        long room = limit - process.VirtualMemorySize64 - ReservedBytes;
        return (int)Math.Clamp(room / StageContext.StackBytes, 1, threads);
    }

    private static long? Limit()
    {
        // The soft limit comes first. No limit is all ones, which reads as a negative number.
        long[] limits = new long[2];
        bool isKnown = OperatingSystem.IsLinux() && Environment.Is64BitProcess && GetLimits(AddressSpaceLimit, limits) == 0;
        return isKnown && limits[0] > 0 ? limits[0] : null;
    }

    [DllImport("libc", EntryPoint = "getrlimit")]
    private static extern int GetLimits(int resource, [Out] long[] limits);

    [DllImport("libc", EntryPoint = "mallopt")]
    private static extern int SetAllocatorOption(int option, int value);
}
