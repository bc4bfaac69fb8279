using System.Buffers;
using System.IO.Hashing;
using System.Security.Cryptography;

namespace Salmon.Runner.Storage;

/// <summary>
/// A file's checksum is the hash of each segment in turn, so that threads can share the checking of a large file.
/// The last segment is always short, or empty. XxHash3 would be quicker than XxHash64, but only once .NET had compiled it twice.
/// </summary>
internal static class Checksum
{
    public const int SegmentBytes = 32 << 20;

    private const char Separator = '-';
    private const int BufferBytes = 1 << 18;

    /// <summary>For provenance: users can compare it with sha256sum.</summary>
    public static string Sha256(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content));

    /// <summary>Of the whole file, wherever it stands.</summary>
    public static string Sha256(FileStream file)
    {
        file.Position = 0;
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }

    public static string Of(IEnumerable<XxHash64> segments) => string.Join(Separator, segments.Select(TextOf));

    /// <summary>The checksum that a file of these bytes will have.</summary>
    public static string Of(ReadOnlySpan<byte> content)
    {
        List<XxHash64> segments = [];
        for (long start = 0; start <= content.Length; start += SegmentBytes)
        {
            var rest = content[(int)start..];
            segments.Add(new XxHash64());
            segments[^1].Append(rest[..Math.Min(rest.Length, SegmentBytes)]);
        }

        return Of(segments);
    }

    /// <summary>
    /// Whether the file is there, and the disk gives back the bytes that <see cref="DurableFile.WriteWithChecksum"/> gave it.
    /// </summary>
    public static bool Matches(string path, string checksum, int threads = 1)
    {
        if (!File.Exists(path))
        {
            return false;
        }

        string[] expected = checksum.Split(Separator);
        int[] segments = [.. Enumerable.Range(0, expected.Length)];
        string[] found = Concurrently.Select(segments, threads, segment => Retry.Io(() => OfSegment(path, segment)));
        return found.SequenceEqual(expected);
    }

    private static string TextOf(XxHash64 hash) => Convert.ToHexStringLower(hash.GetCurrentHash());

    private static string OfSegment(string path, long segment)
    {
        using var stream = SharedFile.OpenRead(path, bufferSize: 0);
        stream.Position = segment * SegmentBytes;
        Disk.Forget(stream, stream.Position, SegmentBytes);
        var hash = new XxHash64();
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        int left = SegmentBytes;
        while (left > 0 && stream.Read(buffer, 0, Math.Min(left, BufferBytes)) is > 0 and int count)
        {
            hash.Append(buffer.AsSpan(0, count));
            left -= count;
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return TextOf(hash);
    }
}
