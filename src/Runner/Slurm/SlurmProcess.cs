using System.ComponentModel;
using System.Diagnostics;
using Salmon.Runner.Storage;
using Salmon.Runner.Studies;

namespace Salmon.Runner.Slurm;

/// <summary>What one of Slurm's commands answered.</summary>
internal sealed record SlurmReply(int Status, string Output, string Error)
{
    private static readonly string[] PassingFaults =
    [
        "timed out",
        "unable to contact",
        "temporarily",
        "try again",
        "connection refused",
        "zero bytes",
    ];

    /// <summary>Whether the controller was busy or out of reach. It may have acted on the call all the same.</summary>
    public bool IsPassingFault => Status != 0 && Array.Exists(PassingFaults, Says);

    public bool Says(string words) => Error.Contains(words, StringComparison.OrdinalIgnoreCase);
}

/// <summary>Runs one of Slurm's commands, with no shell between.</summary>
internal static class SlurmProcess
{
    // Defaults from a user's profile that would hide jobs from squeue and scancel, or overrule the scripts.
    private static readonly string[] IgnoredVariables = ["SQUEUE_", "SCANCEL_", "SBATCH_ARRAY_INX", "SBATCH_WAIT"];

    public static SlurmReply Run(string command, string[] arguments, string input = "")
    {
        var start = new ProcessStartInfo(command, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (string name in start.Environment.Keys.Where(IsIgnored).ToArray())
        {
            start.Environment.Remove(name);
        }

        try
        {
            using var process = Process.Start(start)!;
            var output = process.StandardOutput.ReadToEndAsync();
            var error = process.StandardError.ReadToEndAsync();

            // A command that refuses its options ends without reading, and its own message says why.
            DurableFile.Attempt(() =>
            {
                process.StandardInput.Write(input);
                process.StandardInput.Close();
            });
            process.WaitForExit();
            return new SlurmReply(process.ExitCode, output.Result, error.Result);
        }
        catch (Win32Exception)
        {
            throw new RunFailedException(
                $"{command} was not found.",
                "Submit from a machine that has Slurm, or add --dry-run to see the scripts."
            );
        }
    }

    private static bool IsIgnored(string variable) =>
        Array.Exists(IgnoredVariables, name => name.EndsWith('_') ? variable.StartsWith(name, StringComparison.Ordinal) : variable == name);
}
