using System.Text;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Execution;

/// <summary>.work/study.json: whose unfinished work a folder holds.</summary>
/// <param name="Settings">The job as JSON, so that comments and layout do not count as changes.</param>
/// <param name="IsFresh">Begun with --fresh, so the same command resumes it and may replace older results.</param>
/// <param name="Shards">0 if it is not divided.</param>
internal sealed record WorkRecord(
    string JobPath,
    IReadOnlyList<string> Overrides,
    string Settings,
    IReadOnlyDictionary<string, string> InputHashes,
    string ProgramVersion,
    bool IsFresh,
    int Shards
)
{
    /// <summary>The job must have been planned, so that all its files have been read.</summary>
    public static WorkRecord Of(Job job, bool isFresh = false, int shards = 0) =>
        new(
            Path.GetFullPath(job.Path),
            job.Overrides,
            job.ToJson().ToJsonString(),
            job.Inputs.Hashes,
            Manifest.CurrentVersion,
            isFresh,
            shards
        );

    /// <summary>Every checkpoint's checksum includes this, so work for anything else cannot be read.</summary>
    public string Fingerprint() =>
        Checksum.Sha256(
            Encoding.UTF8.GetBytes(
                string.Join(
                    '\n',
                    [ProgramVersion, Settings, .. InputHashes.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => pair.Value)]
                )
            )
        );

    /// <summary>In words, what differs from other work; null if nothing does.</summary>
    public string? Difference(WorkRecord other) =>
        Difference(other.Settings, other.InputHashes)
        ?? (other.ProgramVersion != ProgramVersion ? $"it was begun by salmon {other.ProgramVersion}" : null);

    /// <summary>Finished results stand whichever version made them.</summary>
    public string? Difference(Manifest finished) => Difference(finished.Job.ToJsonString(), finished.InputHashes);

    private string? Difference(string settings, IReadOnlyDictionary<string, string> hashes)
    {
        string[] changed =
        [
            .. InputHashes.Keys.Union(hashes.Keys).Where(file => hashes.GetValueOrDefault(file) != InputHashes.GetValueOrDefault(file)),
        ];
        return settings != Settings ? "the job's settings differ"
            : changed.Length > 0 ? $"{Words.List(changed)} changed"
            : null;
    }
}
