using System.IO.Hashing;

namespace Salmon.Runner.Storage;

/// <summary>Takes the checksum of bytes on their way to a file, so that it does not depend on what the disk does with them.</summary>
internal sealed class SummingStream(Stream file) : Stream
{
    private readonly XxHash3 hash = new();

    public string Sum => Checksum.Of(hash);

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => file.Length;

    public override long Position
    {
        get => file.Position;
        set => throw new NotSupportedException();
    }

    public override void Flush() => file.Flush();

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        hash.Append(buffer);
        file.Write(buffer);
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
