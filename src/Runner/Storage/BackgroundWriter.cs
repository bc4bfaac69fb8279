using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Salmon.Runner.Storage;

/// <summary>Writes durable files on other threads, so that a worker need not wait while the disk is flushed.</summary>
/// <param name="mostAtOnce">Each file under way holds a copy of its bytes, so a slow disk must hold the workers back.</param>
[SuppressMessage("Design", "CA1001", Justification = "A SemaphoreSlim holds nothing to release unless its wait handle is used.")]
internal sealed class BackgroundWriter(int mostAtOnce)
{
    private readonly SemaphoreSlim room = new(mostAtOnce);

    // ArrayPool would keep a returned buffer for the thread that returned it, which is about to end.
    private readonly ConcurrentQueue<byte[]> spareBuffers = [];

    /// <summary>The caller may change <paramref name="content"/> at once. The task ends when the file is on the disk.</summary>
    public Task Write(string path, ReadOnlySpan<byte> content, CancellationToken cancellation)
    {
        room.Wait(cancellation);
        int length = content.Length;
        byte[] copy = spareBuffers.TryDequeue(out byte[]? spare) && spare.Length >= length ? spare : new byte[length];
        content.CopyTo(copy);
        void WriteCopy()
        {
            try
            {
                DurableFile.Write(path, file => file.Write(copy, 0, length));
            }
            finally
            {
                spareBuffers.Enqueue(copy);
                room.Release();
            }
        }

        // A thread of its own, since the pool's threads must stay free for the channels' signals.
        return Task.Factory.StartNew(WriteCopy, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }
}
