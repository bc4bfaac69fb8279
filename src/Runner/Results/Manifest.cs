using System.Reflection;
using System.Text.Json.Nodes;
using Salmon.Models.Language;

namespace Salmon.Runner.Results;

/// <summary>
/// manifest.json: what a result folder holds and how it was made. Stored folders depend on these names, so only add to
/// them.
/// </summary>
internal sealed record Manifest
{
    public const string FileName = "manifest.json";
    public const string ProgramName = "Salmon.Batch";
    public const int CurrentFormat = 1;

    /// <summary>In the details, a short sentence that goes with every chart and table, even one that is seen alone.</summary>
    public const string Caution = "caution";

    /// <summary>The release, followed by the commit where the build knows it.</summary>
    public static string CurrentVersion { get; } =
        typeof(Manifest).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public required string Program { get; init; }

    public required int FormatVersion { get; init; }

    public required string ProgramVersion { get; init; }

    public required string Study { get; init; }

    /// <summary>The job file's name, without its extension.</summary>
    public required string Name { get; init; }

    public string? Title { get; init; }

    public required long Seed { get; init; }

    /// <summary>The job's settings, with any from --set.</summary>
    public required JsonObject Job { get; init; }

    public required string JobText { get; init; }

    public required IReadOnlyList<string> Overrides { get; init; }

    public ModelRecord? Model { get; init; }

    /// <summary>SHA-256 of each file that the job names.</summary>
    public required IReadOnlyDictionary<string, string> InputHashes { get; init; }

    public required IReadOnlyList<string> Keys { get; init; }

    public required IReadOnlyList<TableRecord> Tables { get; init; }

    public required IReadOnlyDictionary<string, long> Counts { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    public required Digest Digest { get; init; }

    public required JsonObject Details { get; init; }

    public required DateTimeOffset Finished { get; init; }
}

/// <param name="RenamedColumns">For each column that had to take a suffix, the name it stands for.</param>
internal sealed record TableRecord(string Name, bool IsFolder, long Rows, IReadOnlyDictionary<string, string> RenamedColumns)
{
    /// <summary>Within the result folder.</summary>
    public string Path => IsFolder ? Name : $"{Name}.parquet";
}

/// <param name="Descriptions">The trailing comment of each parameter, state and output that has one.</param>
internal sealed record ModelRecord(
    string Name,
    string Kind,
    string Source,
    string TimeUnit,
    IReadOnlyDictionary<string, string> Descriptions
)
{
    public static ModelRecord Of(IDescribedModel model) =>
        new(
            model.Name,
            model.Kind switch
            {
                ModelKind.Map => "map",
                ModelKind.Ode => "ode",
                _ => "static",
            },
            model.Source,
            model.Time.Unit,
            model.Descriptions.Where(each => each.Description.Length > 0).ToDictionary(each => each.Name, each => each.Description)
        );
}
