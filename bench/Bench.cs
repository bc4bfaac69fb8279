using System.Diagnostics;
using Salmon.Runner.Results;
using Salmon.Runner.Tables;

namespace Salmon.Bench;

internal sealed record Timed(double Seconds, double ProcessorSeconds, double Megabytes, string Output)
{
    public string[][] Words() =>
        [
            .. Output
                .Split('\n')
                .Select(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
                .Where(words => words.Length > 0),
        ];

    public double[][] Numbers() => Array.ConvertAll(Words(), line => Array.ConvertAll(line, double.Parse));

    public override string ToString() => $"{Seconds:0.00} s ({ProcessorSeconds:0.00} processor s), {Megabytes:0} MB";
}

/// <summary>Runs processes one at a time, from the root of the repository, and measures their time and peak memory.</summary>
/// <param name="dataFolder">Holds the agencies' files, which may not ship with the program.</param>
internal sealed class Bench(string? dataFolder, int repeats) : IDisposable
{
    public const string Salmon = "artifacts/salmon/salmon";
    public const string Peers = "bench/peers";
    public const string PinkStocks = "pink_multistock_sr.csv";

    private readonly string folder = Directory.CreateTempSubdirectory("salmon-bench-").FullName;

    public int Disagreements { get; private set; }

    /// <summary>Where the latest study's results are.</summary>
    public string Results => this["results"];

    public string this[string name] => Path.Combine(folder, name);

    /// <summary>Null, after saying so, if the file was not given.</summary>
    public string? DataFile(string name)
    {
        if (dataFolder is not null && File.Exists(Path.Combine(dataFolder, name)))
        {
            return Path.GetFullPath(Path.Combine(dataFolder, name));
        }

        Console.WriteLine($"Skipped what needs {name}. Give its folder with --data.");
        return null;
    }

    public Timed Median(Func<Timed> run) => Middle([.. Enumerable.Range(0, repeats).Select(_ => run())]);

    /// <summary>Runs two things in turn, so that a drift in the machine's speed falls on both. Returns the median of each.</summary>
    public (Timed First, Timed Second) InTurn(Func<Timed> first, Func<Timed> second)
    {
        Timed[] medians = InTurn([first, second]);
        return (medians[0], medians[1]);
    }

    public Timed[] InTurn(Func<Timed>[] runs)
    {
        var rounds = Enumerable.Range(0, repeats).Select(_ => Array.ConvertAll(runs, run => run())).ToList();
        return [.. Enumerable.Range(0, runs.Length).Select(i => Middle([.. rounds.Select(round => round[i])]))];
    }

    /// <summary>Runs a study in two processes at the same time. Its seconds are the mean of theirs.</summary>
    public Timed TwoAtOnce(string job, string options)
    {
        using var beside = new Bench(dataFolder, repeats);
        var other = Task.Run(() => beside.Study(job, options));
        var own = Study(job, options);
        return own with { Seconds = (own.Seconds + other.Result.Seconds) / 2 };
    }

    /// <param name="command">It may begin with NAME=VALUE settings of the environment.</param>
    public Timed Run(params string[] command)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(
            new ProcessStartInfo("/usr/bin/time", ["-f", "%M %U %S", "-o", this["peak"], "env", .. command])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        var error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();

        // A study that ends with 3 has done all its work, which is what is timed.
        if (process.ExitCode != 0 && !(process.ExitCode == 3 && command.Contains(Salmon)))
        {
            throw new InvalidOperationException($"{string.Join(' ', command)} failed: {error.Result}");
        }

        double[] used = Array.ConvertAll(File.ReadLines(this["peak"]).Last().Split(' '), double.Parse);
        return new Timed(clock.Elapsed.TotalSeconds, used[1] + used[2], used[0] * 1024 / 1e6, output);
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
