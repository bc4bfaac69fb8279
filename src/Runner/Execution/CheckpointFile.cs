using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Execution;

/// <summary>
/// A checksum, then JSON. The checksum covers the study's fingerprint and the file's name, so no file can stand in for another.
/// </summary>
internal sealed class CheckpointFile(string fingerprint)
{
    private static readonly Lazy<JsonSerializerOptions> Options = new(() =>
        new()
        {
            IncludeFields = true,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            Converters = { new PackedArray<double>(), new PackedArray<long>(), new PackedArray<int>(), new PackedArray<float>() },
        }
    );

    public void Write<T>(string path, T value) => DurableFile.Write(path, stream =>
        {
            Span<byte> checksum = stackalloc byte[sizeof(ulong)];
            stream.Write(checksum);
            JsonSerializer.Serialize(stream, value, Options.Value);
            BinaryPrimitives.WriteUInt64LittleEndian(checksum, ChecksumOf(path, stream));
            stream.Position = 0;
            stream.Write(checksum);
        });

    public bool IsSound(string path) =>
        Retry.Io(() =>
        {
            using var stream = File.OpenRead(path);
            byte[] checksum = new byte[sizeof(ulong)];
            return stream.ReadAtLeast(checksum, checksum.Length, throwOnEndOfStream: false) == checksum.Length
                && BinaryPrimitives.ReadUInt64LittleEndian(checksum) == ChecksumOf(path, stream);
        });

    /// <summary>For a file that <see cref="IsSound"/>.</summary>
    public static T Read<T>(string path) =>
        Retry.Io(() =>
        {
            using var stream = File.OpenRead(path);
            stream.Position = sizeof(ulong);
            return JsonSerializer.Deserialize<T>(stream, Options.Value)!;
        });

    private ulong ChecksumOf(string path, Stream stream)
    {
        var hash = new XxHash64();
        hash.Append(Encoding.UTF8.GetBytes(fingerprint + Path.GetFileName(path)));
        stream.Position = sizeof(ulong);
        hash.Append(stream);
        return hash.GetCurrentHashAsUInt64();
    }

    /// <summary>The numbers' own bytes, which is exact and many times quicker than decimal text.</summary>
    private sealed class PackedArray<T> : JsonConverter<T[]>
        where T : struct
    {
        public override T[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            MemoryMarshal.Cast<byte, T>(reader.GetBytesFromBase64()).ToArray();

        public override void Write(Utf8JsonWriter writer, T[] value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }
}
