using Salmon.Runner.Execution;

namespace Salmon.Runner.Slurm;

/// <summary>
/// The two batch scripts of a study. Users' text appears in them only inside single quotes, and never on a #SBATCH
/// line.
/// </summary>
internal sealed class SlurmScripts(string jobPath, string folder, int shards, int? atOnce)
{
    private const string Threads = "--threads \"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"";

    private readonly string name = string.Concat(
        Path.GetFileNameWithoutExtension(jobPath).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '-')
    );

    /// <summary>
    /// The running program, under whatever name it has been given; or dotnet and salmon.dll, if it was started that
    /// way.
    /// </summary>
    private static string Program =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? $"{Quote(Environment.ProcessPath!)} {Quote(Path.Combine(AppContext.BaseDirectory, "salmon.dll"))}"
            : Quote(Environment.ProcessPath!);

    private string QuotedJob => Quote(Path.GetFullPath(jobPath));

    private string QuotedFolder => Quote(Path.GetFullPath(folder));

    public static string Quote(string text) => $"'{text.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    /// <summary>With exec, Slurm's SIGTERM reaches salmon itself, which saves its work.</summary>
    /// <param name="firstShard">The shard that task 0 stands for, since a cluster limits how high tasks may be numbered.</param>
    public string Tasks(IEnumerable<int> indices, int firstShard)
    {
        string tasks = Shard.List(indices.Select(index => index - firstShard)) + (atOnce is null ? "" : $"%{atOnce}");
        string shard = firstShard == 0 ? "$SLURM_ARRAY_TASK_ID" : $"$((SLURM_ARRAY_TASK_ID + {firstShard}))";
        return $"""
            #!/bin/sh
            #SBATCH --job-name=salmon-{name}
            #SBATCH --array={tasks}
            #SBATCH --requeue
            #SBATCH --open-mode=append
            exec {Program} run {QuotedJob} --as-submitted --out {QuotedFolder} --shard "{shard}/{shards}" {Threads}

            """;
    }

    public string Merge() =>
        $"""
            #!/bin/sh
            #SBATCH --job-name=salmon-merge-{name}
            #SBATCH --requeue
            #SBATCH --open-mode=append
            exec {Program} merge {QuotedFolder} --as-submitted {Threads}

            """;

    /// <summary>Slurm reads % in this option as a pattern, and drops backslashes unless they are doubled.</summary>
    public string OutputOption(string pattern)
    {
        string logs = Path.GetFullPath(new WorkFolder(folder).LogFolder);
        return logs.Contains('\\')
            ? $"--output={logs.Replace(@"\", @"\\", StringComparison.Ordinal)}/slurm.log"
            : $"--output={logs.Replace("%", "%%", StringComparison.Ordinal)}/slurm-{pattern}.log";
    }
}
