using System.Text.Json.Serialization;
using Salmon.Runner.Results;

namespace Salmon.Runner.Slurm;

/// <summary>The record of what was submitted.</summary>
[JsonSerializable(typeof(SlurmJobs))]
internal sealed partial class SlurmJson : JsonSerializerContext
{
    public static JsonFile Files => field ??= new JsonFile(Default);
}
