using System.IO.Hashing;
using System.Security.Cryptography;

namespace Salmon.Runner.Storage;

internal static class Checksum
{
    /// <summary>For provenance: users can compare it with sha256sum.</summary>
    public static string Sha256(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content));

    /// <summary>For finding damage in large files quickly.</summary>
    public static string OfFile(string path)
    {
        using var stream = File.OpenRead(path);
        var hash = new XxHash3();
        hash.Append(stream);
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }
}
