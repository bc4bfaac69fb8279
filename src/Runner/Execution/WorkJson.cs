using System.Text.Json.Serialization;
using Salmon.Runner.Results;

namespace Salmon.Runner.Execution;

/// <summary>The records of a work folder.</summary>
[JsonSerializable(typeof(WorkRecord))]
[JsonSerializable(typeof(ShardRecord))]
[JsonSerializable(typeof(Progress))]
[JsonSerializable(typeof(Publication))]
internal sealed partial class WorkJson : JsonSerializerContext
{
    public static JsonFile Files => field ??= new JsonFile(Default);
}
