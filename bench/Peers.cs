namespace Salmon.Bench;

/// <summary>Each study beside the same study in another tool.</summary>
internal sealed class Peers(Bench bench)
{
    private const string Folder = "../shared/peers",
        Python = "/usr/bin/python3";
    private const string Ricker = "jobs/ricker-random.toml",
        Grid = "jobs/bears-harvest-grid.toml";
    private const int Repeats = 3;

    private static readonly string[] Statistics = ["mean", "sd", "q025", "q05", "q10", "q25", "q50", "q75", "q90", "q95", "q975"];

    private string[] environment = [];
    private Timed? exactGrid;

    public void Run()
    {
        environment = [];
        RickerInC("-march=native", "-mprefer-vector-width=512");
        Distributions("Ricker, 10 million runs, against NumPy", Ricker, 10_000_000, Python, $"{Folder}/ricker_numpy.py");
        Distributions(
            "A user's model, 10 million runs, against NumPy",
            "bench/jobs/own-model.toml",
            10_000_000,
            Python,
            "bench/own_model_numpy.py"
        );
        Bears();
        Bayes();
    }

    public void RunWithoutAvx512()
    {
        environment = ["DOTNET_EnableAVX512=0"];
        RickerInC("-march=x86-64-v3");
        Bears();
        Bayes();
    }

    private static void Print(string study, Timed ours, Timed theirs, double ratio, string agreement) =>
        Console.WriteLine($"{study}: {ratio:0.0}x. salmon {ours}; peer {theirs}; {agreement}.");

    private string Compile(string source, params string[] options)
    {
        bench.Run(["gcc", "-O3", "-fopenmp", $"{Folder}/{source}.c", "-o", bench[source], .. options, "-lm"]);
        return bench[source];
    }

    private void RickerInC(params string[] options) =>
        Distributions("Ricker, 100 million runs, against C", Ricker, 100_000_000, Compile("ricker", [.. options, "-ffast-math"]));

    // The peer prints a line for each step: the step, then the statistics. Its random numbers are not ours, so they agree only so far.
    private void Distributions(string study, string job, long runs, params string[] peer)
    {
        var (ours, theirs) = Bench.InTurn(
            Repeats,
            () => bench.Study(job, $"--set runs={runs}", environment),
            () => bench.Run([.. peer, $"{runs}"])
        );
        var summary = bench.Read("summary");
        double worst = theirs
            .Words()
            .Max(line =>
                Statistics
                    .Select(
                        (name, i) => Math.Abs(summary[name].Numbers[int.Parse(line[0])] - double.Parse(line[i + 1])) / double.Parse(line[2])
                    )
                    .Max()
            );
        Print(study, ours, theirs, theirs.Seconds / ours.Seconds, bench.Agreement("every statistic, in standard deviations,", worst, 0.02));
    }

    private void Bears()
    {
        string cvode = Compile("bears_cvode", "-march=native", "-lsundials_cvode", "-lsundials_nvecserial");
        var (ours, theirs) = Bench.InTurn(Repeats, () => bench.Study(Grid, "", environment), () => bench.Run(cvode, "101", "1e-6"));
        double[] mine = bench.Read("summary")["mean"].Numbers;

        // With fused multiply-adds, CVODE fails its error test in a cell at this tolerance.
        exactGrid ??= bench.Run(Compile("bears_cvode", "-ffp-contract=off", "-lsundials_cvode", "-lsundials_nvecserial"), "101", "1e-10");
        double worst = exactGrid
            .Words()
            .Select(line => Array.ConvertAll(line, double.Parse))
            .Max(cell => Math.Abs((mine[(int)Math.Round((cell[0] * 100 * 101) + (cell[1] * 10_000))] / cell[2]) - 1));
        Print(
            "Seasonal grid, 101 by 101, against CVODE",
            ours,
            theirs,
            theirs.Seconds / ours.Seconds,
            bench.Agreement("every cell and CVODE at rtol 1e-10", worst, 1e-4)
        );
    }

    // The peer prints only effective sample sizes. The tests hold the posterior itself against quadrature.
    private void Bayes()
    {
        var (ours, theirs) = Bench.InTurn(
            Repeats,
            () => bench.Study("bench/jobs/bayes-stocks.toml", "", environment),
            () => bench.Run("Rscript", $"{Folder}/ricker_jags.R", "../shared/data/salmon/pink_multistock_sr.csv")
        );
        var estimates = bench.Read("estimates");
        int[] sampled =
        [
            .. Enumerable.Range(0, estimates.Count()).Where(row => estimates["parameter"].Texts[row] is "a" or "b" or "sigma_recruits"),
        ];
        double mine = sampled
            .GroupBy(row => estimates["stock"].Texts[row])
            .Sum(stock => stock.Min(row => estimates["ess_bulk"].Numbers[row]));
        double others = theirs.Words().Sum(line => double.Parse(line[^1]));
        Print(
            "Bayesian Ricker, 39 stocks, against JAGS",
            ours,
            theirs,
            mine / ours.Seconds / (others / theirs.Seconds),
            $"effective draws {mine:N0} and {others:N0}; {bench.Agreement("R-hat and 1", sampled.Max(row => estimates["rhat"].Numbers[row]) - 1, 0.01)}"
        );
    }
}
