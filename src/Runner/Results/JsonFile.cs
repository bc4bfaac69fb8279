using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Results;

/// <summary>Reads and writes small JSON files. The serialisers are generated, since reflection would slow every start.</summary>
internal sealed class JsonFile(IJsonTypeInfoResolver types)
{
    private readonly JsonSerializerOptions readable = new()
    {
        TypeInfoResolver = types,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public string Text<T>(T value) => JsonSerializer.Serialize(value, readable) + "\n";

    /// <summary>Builds a type's serialiser ahead of its first use.</summary>
    public void Prepare<T>()
    {
        readable.MakeReadOnly();
        readable.GetTypeInfo(typeof(T));
    }

    public void Write<T>(string path, T value) => DurableFile.WriteText(path, Text(value));

    /// <summary>Null if it is damaged or of another kind.</summary>
    public T? Parse<T>(ReadOnlySpan<byte> json)
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, readable);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Null if the file is missing, damaged or of another kind.</summary>
    public T? Read<T>(string path)
        where T : class
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize<T>(Retry.Io(() => SharedFile.ReadText(path)), readable) : null;
        }
        catch (Exception error) when (error is JsonException or FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }
}
