using Salmon.Tests.Forecasting;

namespace Salmon.Tests.Execution;

/// <summary>A job of each kind, with many chunks and a second or two of work.</summary>
public static class LongJobs
{
    public const string Ricker =
        "study = \"simulate\"\nmodel = \"ricker\"\nruns = 300_000\n[parameters]\nB = { draw = \"uniform(3, 20)\", each = \"step\" }\n";

    private const string Curve =
        $"study = \"fit\"\nmodel = \"stock-ricker\"\n{Rivers.Data}[observe]\nrecruits = {{ column = \"r\", error = \"lognormal\" }}\n"
        + "[parameters]\nS = { column = \"s\" }\na = { fit = [-2, 5] }\nb = { fit = [0, 0.1] }\n";

    private static readonly Dictionary<string, (string Job, int Stocks)> All = new()
    {
        ["simulate"] = ("keep_runs = 300_000\n" + Ricker.Replace("300_000", "8_000_000"), 0),
        ["stability"] = (
            "study = \"stability\"\nmodel = \"ricker\"\norbit_points = 8\n[parameters]\nB = { grid = [2, 30], points = 4000 }",
            0
        ),
        ["sensitivity"] = (
            "study = \"sensitivity\"\nmodel = \"pink-3\"\nruns = 65536\n[parameters]\nK = \"uniform(1, 4)\"\nP = \"uniform(0, 2)\"",
            0
        ),
        ["bootstrap"] = ("bootstrap = 5000\n" + Curve, 4),
        ["bayes"] = ("method = \"bayes\"\nchains = 2\ndraws = 400_000\n" + Curve, 1),
        ["forecast"] = (Rivers.PinkJob + Rivers.Data, 20),
    };

    public static TheoryData<string> Names => [.. All.Keys];

    public static string Write(Scratch scratch, string name)
    {
        scratch.Write("d.csv", Csv.Of("stock,year,s,r,sst", Rivers.Pinks(All[name].Stocks)));
        return scratch.Write($"{name}.toml", All[name].Job);
    }
}
