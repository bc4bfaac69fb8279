using System.Text;
using Salmon.Runner.Results;
using Salmon.Runner.Storage;

namespace Salmon.Runner.Cli;

/// <summary>
/// The jobs that a queue with --fresh has already run afresh. The file outlasts the command only if some job is
/// left undone, so that repeating the command goes on from there, and does not start those jobs over again.
/// </summary>
internal sealed class QueueJournal
{
    private readonly string path;
    private readonly HashSet<string> done;

    public QueueJournal(IReadOnlyList<QueuedJob> jobs)
    {
        string[] folders = [.. jobs.Select(job => Path.GetFullPath(job.Folder)).Order(StringComparer.Ordinal)];
        string queue = Checksum.Sha256(Encoding.UTF8.GetBytes(string.Join('\n', [Manifest.CurrentVersion, .. folders])));
        path = Path.Combine(Path.GetDirectoryName(folders[0])!, $".queue-{queue[..16]}");
        done = File.Exists(path) ? [.. Retry.Io(() => File.ReadAllLines(path))] : [];
    }

    public bool Has(QueuedJob job) => done.Contains(job.Name);

    /// <summary>A note that cannot be written costs only time, so it stops nothing.</summary>
    public void Add(QueuedJob job)
    {
        done.Add(job.Name);
        DurableFile.Attempt(() => DurableFile.WriteText(path, string.Join('\n', done)));
    }

    public void Remove() => DurableFile.Attempt(() => File.Delete(path));
}
