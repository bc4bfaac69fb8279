using System.IO.Hashing;

namespace Salmon.Runner.Storage;

/// <summary>Takes the checksum of bytes on their way to a file, so that it does not depend on what the disk does with them.</summary>
internal sealed class SummingStream(FileStream file) : WriteOnlyStream
{
    private readonly List<XxHash64> segments = [new()];
    private int roomInSegment = Checksum.SegmentBytes;

    public string Sum => Checksum.Of(segments);

    public override void Flush() => file.Flush();

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            var part = buffer[..Math.Min(buffer.Length, roomInSegment)];
            segments[^1].Append(part);
            file.Write(part);
            buffer = buffer[part.Length..];
            roomInSegment -= part.Length;
            if (roomInSegment == 0)
            {
                BeginSegment();
            }
        }
    }

    // A large file goes to the disk as it is made, so that flushing it at the end is quick.
    private void BeginSegment()
    {
        Disk.Forget(file, 0, file.Position);
        segments.Add(new XxHash64());
        roomInSegment = Checksum.SegmentBytes;
    }
}
