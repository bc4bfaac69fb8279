using System.Diagnostics;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Salmon.Runner.Execution;

/// <summary>The hosted worker. The host turns Ctrl-C and SIGTERM into a cancellation, and waits while the work is saved.</summary>
internal sealed class StudyWorker(Func<CancellationToken, int> work, IHostApplicationLifetime lifetime) : BackgroundService
{
    /// <summary>The status by which shells know a process that Ctrl-C ended.</summary>
    public const int InterruptedStatus = 130;

    private int exitStatus;
    private ExceptionDispatchInfo? fault;

    /// <summary>Returns the exit status that <paramref name="work"/> gives, or throws what it threw.</summary>
    public static int Host(Func<CancellationToken, int> work)
    {
        // The empty builder reads no configuration and starts no loggers.
        var builder = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(null);
        StudyWorker? worker = null;
        builder.Services.AddHostedService(services =>
            worker = new StudyWorker(work, services.GetRequiredService<IHostApplicationLifetime>())
        );
        builder.Services.Configure<HostOptions>(options => options.ShutdownTimeout = Timeout.InfiniteTimeSpan);
        using var impatience = EndOnSecondInterrupt();
        try
        {
            builder.Build().Run();
        }
        catch (OperationCanceledException) when (worker?.ExecuteTask is { IsCompletedSuccessfully: true })
        {
            // The work ended, and stopped the host, before the host had finished starting.
        }

        worker!.fault?.Throw();
        return worker.ExecuteTask is { IsCompletedSuccessfully: true } ? worker.exitStatus : throw new OperationCanceledException();
    }

    /// <summary>
    /// Ending at once is as safe as a crash. Some wrappers pass on one Ctrl-C twice, so a quick repeat does not count.
    /// </summary>
    private static PosixSignalRegistration EndOnSecondInterrupt()
    {
        var sinceFirst = new Stopwatch();
        return PosixSignalRegistration.Create(PosixSignal.SIGINT, _ =>
        {
            if (sinceFirst.Elapsed.TotalSeconds > 1)
            {
                Environment.Exit(InterruptedStatus);
            }

            sinceFirst.Start();
        });
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task
            .Factory.StartNew(
                () =>
                {
                    try
                    {
                        exitStatus = work(stoppingToken);
                    }
                    catch (Exception error)
                    {
                        // Left to the host, a fault would end the process with status 0.
                        fault = ExceptionDispatchInfo.Capture(error);
                    }
                },
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .ContinueWith(_ => ThreadPool.QueueUserWorkItem(_ => lifetime.StopApplication()), TaskScheduler.Default);
}
