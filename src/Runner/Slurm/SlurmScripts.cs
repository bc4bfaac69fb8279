using Salmon.Runner.Execution;

namespace Salmon.Runner.Slurm;

/// <summary>The two batch scripts of a study. Users' text appears in them only inside single quotes, and never on a #SBATCH line.</summary>
internal sealed class SlurmScripts(string jobPath, string folder, int shards)
{
    private const string Threads = "--threads \"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"";

    private readonly string name = string.Concat(
        Path.GetFileNameWithoutExtension(jobPath).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '-')
    );

    private static string Program =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) switch
        {
            "salmon" => Quote(Environment.ProcessPath!),
            var host => $"{Quote(host == "dotnet" ? Environment.ProcessPath! : "dotnet")} {Quote(typeof(SlurmScripts).Assembly.Location)}",
        };

    private string QuotedJob => Quote(Path.GetFullPath(jobPath));

    private string QuotedFolder => Quote(Path.GetFullPath(folder));

    public static string Quote(string text) => $"'{text.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    // With exec, Slurm's SIGTERM reaches salmon itself, which saves its work.
    public string Tasks(IEnumerable<int> indices) =>
        $"""
            #!/bin/sh
            #SBATCH --job-name=salmon-{name}
            #SBATCH --array={Shard.List(indices)}
            #SBATCH --requeue
            #SBATCH --open-mode=append
            exec {Program} run {QuotedJob} --as-submitted --out {QuotedFolder} --shard "$SLURM_ARRAY_TASK_ID/{shards}" {Threads}

            """;

    public string Merge() =>
        $"""
            #!/bin/sh
            #SBATCH --job-name=salmon-merge-{name}
            #SBATCH --requeue
            #SBATCH --open-mode=append
            exec {Program} merge {QuotedFolder} {Threads}

            """;

    /// <summary>Slurm reads % in this option as a pattern, and drops backslashes unless they are doubled.</summary>
    public string OutputOption(string pattern) =>
        Path.GetFullPath(new WorkFolder(folder).LogFolder) is var logs && logs.Contains('\\')
            ? $"--output={logs.Replace(@"\", @"\\", StringComparison.Ordinal)}/slurm.log"
            : $"--output={logs.Replace("%", "%%", StringComparison.Ordinal)}/slurm-{pattern}.log";
}
