using System.IO.Hashing;

namespace Salmon.Runner.Storage;

/// <summary>Takes the checksum of bytes on their way to a file, so that it does not depend on what the disk does with them.</summary>
internal sealed class SummingStream(FileStream file) : WriteOnlyStream
{
    private const int MostBytesHeldBack = 16 << 20;

    private readonly XxHash64 hash = new();
    private long heldBack;

    public string Sum => Checksum.Of(hash);

    public override void Flush() => file.Flush();

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        hash.Append(buffer);
        file.Write(buffer);

        // A large file goes to the disk as it is made, so that flushing it at the end is quick.
        heldBack += buffer.Length;
        if (heldBack > MostBytesHeldBack)
        {
            Disk.Forget(file);
            heldBack = 0;
        }
    }
}
