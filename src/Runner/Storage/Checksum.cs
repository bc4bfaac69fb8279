using System.IO.Hashing;
using System.Security.Cryptography;

namespace Salmon.Runner.Storage;

internal static class Checksum
{
    /// <summary>For provenance: users can compare it with sha256sum.</summary>
    public static string Sha256(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content));

    /// <summary>For finding damage in large files quickly. XxHash3 is quicker only once .NET has compiled it twice.</summary>
    public static string Of(XxHash64 hash) => Convert.ToHexStringLower(hash.GetCurrentHash());

    /// <summary>
    /// Whether the file is there, and the disk gives back the bytes that <see cref="DurableFile.WriteWithChecksum"/> gave it.
    /// </summary>
    public static bool Matches(string path, string checksum) => File.Exists(path) && Retry.Io(() => OfFile(path)) == checksum;

    private static string OfFile(string path)
    {
        using var stream = SharedFile.OpenRead(path, bufferSize: 1 << 16);
        Disk.Forget(stream);
        var hash = new XxHash64();
        hash.Append(stream);
        return Of(hash);
    }
}
