using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Salmon.Runner.Execution;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Results;

/// <summary>The small JSON files of a result folder. The serialisers are generated, since reflection would slow every start.</summary>
[JsonSerializable(typeof(Manifest))]
[JsonSerializable(typeof(WorkRecord))]
[JsonSerializable(typeof(ShardRecord))]
[JsonSerializable(typeof(Progress))]
[JsonSerializable(typeof(Publication))]
[JsonSerializable(typeof(Slurm.SlurmJobs))]
[JsonSerializable(typeof(double))]
[JsonSerializable(typeof(double[]))]
[JsonSerializable(typeof(string[]))]
[JsonSerializable(typeof(int))]
[JsonSerializable(typeof(long))]
[JsonSerializable(typeof(bool))]
internal sealed partial class JsonFile : JsonSerializerContext
{
    private static readonly JsonFile Readable = new(
        new JsonSerializerOptions
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            WriteIndented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
        }
    );

    public static string Text<T>(T value) => JsonSerializer.Serialize(value, typeof(T), Readable) + "\n";

    /// <summary>Builds a type's serialiser ahead of its first use.</summary>
    public static void Prepare<T>() => Readable.GetTypeInfo(typeof(T));

    public static void Write<T>(string path, T value) => DurableFile.WriteText(path, Text(value));

    /// <summary>Null if the file is missing, damaged or of another kind.</summary>
    public static T? Read<T>(string path)
        where T : class
    {
        try
        {
            return File.Exists(path) ? (T?)JsonSerializer.Deserialize(Retry.Io(() => File.ReadAllText(path)), typeof(T), Readable) : null;
        }
        catch (Exception error) when (error is JsonException or FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }
}
