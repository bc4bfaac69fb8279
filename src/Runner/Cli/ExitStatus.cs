using Salmon.Runner.Results;

namespace Salmon.Runner.Cli;

internal static class ExitStatus
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;
    public const int Untrusted = 3;
    public const int Interrupted = Execution.StudyWorker.InterruptedStatus;

    /// <param name="results">Null for a shard, which has no answer of its own.</param>
    public static int Of(StoredStudy? results) => results?.Doubt is null ? Done : Untrusted;
}
