using System.Buffers;

namespace Salmon.Runner.Results;

/// <summary>A growing buffer that is borrowed from the shared pool, so that writing many files leaves no garbage.</summary>
internal sealed class PooledBytes : IBufferWriter<byte>, IDisposable
{
    private byte[] bytes = [];
    private int length;

    public Span<byte> Written => bytes.AsSpan(0, length);

    public void Clear() => length = 0;

    /// <summary>Adds so many bytes, for the caller to fill before anything more is added.</summary>
    public Span<byte> Take(int count)
    {
        var taken = GetSpan(count)[..count];
        Advance(count);
        return taken;
    }

    /// <summary>Adds a copy of the last so many bytes.</summary>
    public void Repeat(int count)
    {
        var copy = Take(count);
        bytes.AsSpan(length - (2 * count), count).CopyTo(copy);
    }

    public void Advance(int count) => length += count;

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        int needed = checked(length + Math.Max(sizeHint, 1));
        if (needed > bytes.Length)
        {
            byte[] larger = ArrayPool<byte>.Shared.Rent(needed);
            Written.CopyTo(larger);
            ArrayPool<byte>.Shared.Return(bytes);
            bytes = larger;
        }

        return bytes.AsMemory(length);
    }

    public void Dispose()
    {
        ArrayPool<byte>.Shared.Return(bytes);
        bytes = [];
        length = 0;
    }
}
