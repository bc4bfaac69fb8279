using System.Buffers;

namespace Salmon.Runner.Storage;

/// <summary>
/// Passes bytes on from another thread, so that the next can be made meanwhile. They have all arrived, or a fault has been thrown,
/// only once <see cref="Flush"/> returns.
/// </summary>
internal sealed class WriteBehindStream(Stream destination) : WriteOnlyStream
{
    private const int BufferBytes = 1 << 20;

    private byte[] filling = ArrayPool<byte>.Shared.Rent(BufferBytes);
    private byte[] leaving = ArrayPool<byte>.Shared.Rent(BufferBytes);
    private int filled;
    private Task underWay = Task.CompletedTask;

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            int count = Math.Min(buffer.Length, filling.Length - filled);
            buffer[..count].CopyTo(filling.AsSpan(filled));
            buffer = buffer[count..];
            filled += count;
            if (filled == filling.Length)
            {
                Send();
            }
        }
    }

    public override void Flush()
    {
        underWay.GetAwaiter().GetResult();
        destination.Write(filling.AsSpan(0, filled));
        filled = 0;
    }

    // After a fault, the destination must still be left alone before its owner closes it.
    protected override void Dispose(bool disposing)
    {
        if (disposing && filling.Length > 0)
        {
            underWay.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
            ArrayPool<byte>.Shared.Return(filling);
            ArrayPool<byte>.Shared.Return(leaving);
            filling = [];
        }

        base.Dispose(disposing);
    }

    private void Send()
    {
        underWay.GetAwaiter().GetResult();
        byte[] full = filling;
        filling = leaving;
        leaving = full;
        filled = 0;
        underWay = Task.Run(() => destination.Write(full));
    }
}
