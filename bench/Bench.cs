using System.Diagnostics;
using Salmon.Runner.Results;
using Salmon.Runner.Tables;

namespace Salmon.Bench;

internal sealed record Timed(double Seconds, double Megabytes, string Output)
{
    public string[][] Words() => [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split([' ', '\t']))];

    public override string ToString() => $"{Seconds:0.00} s, {Megabytes:0} MB";
}

/// <summary>Runs processes one at a time, from the root of the repository, and measures their time and peak memory.</summary>
internal sealed class Bench : IDisposable
{
    public const string Salmon = "artifacts/salmon/salmon";

    private readonly string folder = Directory.CreateTempSubdirectory("salmon-bench-").FullName;

    public int Disagreements { get; private set; }

    /// <summary>Where the latest study's results are.</summary>
    public string Results => this["results"];

    public string this[string name] => Path.Combine(folder, name);

    public static Timed Median(int repeats, Func<Timed> run) => Middle([.. Enumerable.Range(0, repeats).Select(_ => run())]);

    /// <summary>Runs two things in turn, so that a drift in the machine's speed falls on both. Returns the median of each.</summary>
    public static (Timed First, Timed Second) InTurn(int repeats, Func<Timed> first, Func<Timed> second)
    {
        var pairs = Enumerable.Range(0, repeats).Select(_ => (First: first(), Second: second())).ToList();
        return (Middle([.. pairs.Select(pair => pair.First)]), Middle([.. pairs.Select(pair => pair.Second)]));
    }

    /// <param name="command">It may begin with NAME=VALUE settings of the environment.</param>
    public Timed Run(params string[] command)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(
            new ProcessStartInfo("/usr/bin/time", ["-f", "%M", "-o", this["peak"], "env", .. command])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        var error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? new Timed(clock.Elapsed.TotalSeconds, double.Parse(File.ReadAllText(this["peak"])) * 1024 / 1e6, output)
            : throw new InvalidOperationException($"{string.Join(' ', command)} failed: {error.Result}");
    }

    /// <param name="options">Separated by spaces.</param>
    public Timed Study(string job, string options = "", params string[] environment)
    {
        ClearResults();
        return Run([
            .. environment,
            Salmon,
            "run",
            job,
            "--out",
            Results,
            "--quiet",
            .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);
    }

    public void ClearResults()
    {
        if (Directory.Exists(Results))
        {
            Directory.Delete(Results, recursive: true);
        }
    }

    public Table Read(string table) => StoredStudy.Open(Results).Read(table);

    public string Agreement(string what, double difference, double allowed)
    {
        Disagreements += difference <= allowed ? 0 : 1;
        return $"{what} {(difference <= allowed ? "within" : "DISAGREE by")} {difference:0.0e0}";
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);

    private static Timed Middle(Timed[] runs) =>
        runs.OrderBy(run => run.Seconds).ElementAt(runs.Length / 2) with
        {
            Megabytes = runs.Max(run => run.Megabytes),
        };
}
