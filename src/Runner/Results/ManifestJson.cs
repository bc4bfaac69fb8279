using System.Text.Json.Serialization;

namespace Salmon.Runner.Results;

/// <summary>The manifest, and the kinds of value that its free-form parts hold.</summary>
[JsonSerializable(typeof(Manifest))]
[JsonSerializable(typeof(double))]
[JsonSerializable(typeof(double[]))]
[JsonSerializable(typeof(string[]))]
[JsonSerializable(typeof(int))]
[JsonSerializable(typeof(long))]
[JsonSerializable(typeof(bool))]
internal sealed partial class ManifestJson : JsonSerializerContext
{
    public static JsonFile Files => field ??= new JsonFile(Default);
}
