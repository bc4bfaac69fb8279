using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Salmon.Tests.Docs;

/// <summary>Follows each page as a reader would: saves its files, runs its jobs and commands, and asks its queries.</summary>
public sealed partial class ManualTests : IDisposable
{
    private const string FromSource = "dotnet run --project src/Runner -- ";

    private readonly Scratch scratch = new();

    public static TheoryData<string> Pages =>
        [
            "README.md",
            .. Directory
                .GetFiles(Path.Combine(Scratch.Repository, "docs"), "*.md", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Scratch.Repository, path)),
        ];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Pages))]
    public void Jobs_commands_and_links_work(string page)
    {
        string path = Path.Combine(Scratch.Repository, page),
            text = File.ReadAllText(path);
        Assert.All(Link().Matches(text), link =>
            Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(path), link.Groups[1].Value)), link.Value)
        );

        string examples = Path.Combine(Scratch.Repository, "jobs");
        foreach (string file in Directory.GetFiles(examples, "*", SearchOption.AllDirectories))
        {
            scratch.Write(Path.Combine("jobs", Path.GetRelativePath(examples, file)), File.ReadAllText(file));
            scratch.Write(Path.Combine("data", Path.GetFileName(file)), File.ReadAllText(file));
        }

        foreach (var block in Block().Matches(text).OrderBy(block => block.Groups[1].Value == "sql"))
        {
            string code = block.Groups[2].Value;
            string name = FileName().Match(text[..block.Index]).Groups[1].Value;
            Follow(block.Groups[1].Value, code, name);
        }
    }

    [GeneratedRegex(@"\]\((?!https:)([^)#]+)")]
    private static partial Regex Link();

    [GeneratedRegex(@"```(\w+)\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Block();

    [GeneratedRegex(@"`(\w+\.(?:csv|toml))`[^\n]*:\s*\z")]
    private static partial Regex FileName();

    private void Follow(string language, string code, string name)
    {
        if (name.Length > 0)
        {
            scratch.Write(name, code);
        }
        else if (language == "toml" && code.StartsWith("study =", StringComparison.Ordinal))
        {
            scratch.Run(code);
        }
        else if (language == "sql")
        {
            Assert.All(code.Split(";\n", StringSplitOptions.RemoveEmptyEntries), query =>
                Assert.NotEmpty(new Results(scratch.Folder).Rows(query.Replace("'results/", $"'{scratch.Folder}/results/")))
            );
        }
        else if (language == "sh" && !OperatingSystem.IsWindows())
        {
            Assert.All(
                code.Replace(FromSource, "salmon ").Split('\n').Where(line => line.StartsWith("salmon ", StringComparison.Ordinal)),
                RunInShell
            );
        }
    }

    private void RunInShell(string command)
    {
        using var shell = Process.Start(
            new ProcessStartInfo("sh", ["-c", $"{{ {command.Replace("salmon submit ", "salmon submit --dry-run ")}\n}} > /dev/null"])
            {
                WorkingDirectory = scratch.Folder,
                RedirectStandardError = true,
                Environment = { ["PATH"] = $"{AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}" },
            }
        );
        string error = shell.StandardError.ReadToEnd();
        shell.WaitForExit();
        Assert.True(shell.ExitCode == 0, error);
    }
}
