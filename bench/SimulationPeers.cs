using Salmon.Runner.Tables;

namespace Salmon.Bench;

/// <summary>
/// Each simulation beside the same study in C or NumPy. Their random numbers are not ours, so the answers agree only so
/// far.
/// </summary>
internal sealed class SimulationPeers(Bench bench)
{
    private const string Python = "/usr/bin/python3";
    private const string RickerJob = "jobs/ricker-random.toml";
    private const double AllowedSds = 0.03;

    private static readonly string[] Statistics =
    [
        "mean",
        "sd",
        "q025",
        "q05",
        "q10",
        "q25",
        "q50",
        "q75",
        "q90",
        "q95",
        "q975",
    ];

    public void Ricker()
    {
        string compiled = Compile("ricker", "-march=native", "-mprefer-vector-width=512", "-ffast-math");
        Summaries("Ricker, 100 million runs, against C", RickerJob, 100_000_000, compiled);
        Summaries(
            "Ricker, 10 million runs, against NumPy",
            RickerJob,
            10_000_000,
            Python,
            $"{Bench.Peers}/ricker_numpy.py"
        );
        Summaries(
            "A user's model, 10 million runs, against NumPy",
            "bench/jobs/own-model.toml",
            10_000_000,
            Python,
            $"{Bench.Peers}/own_model_numpy.py"
        );
    }

    public void AgesAndRules()
    {
        Summaries(
            "Four ages, 3 million runs, against NumPy",
            "bench/jobs/brood-ages.toml",
            3_000_000,
            Python,
            $"{Bench.Peers}/brood_numpy.py"
        );
        var (ours, theirs) = bench.InTurn(
            () => bench.Study("bench/jobs/harvest-rules.toml"),
            () => bench.Run(Python, $"{Bench.Peers}/harvest_rules_numpy.py", "100000")
        );
        var metrics = bench.Read("metrics");
        double[][] lines = theirs.Numbers();

        // A risk that was hardly seen has no standard deviation to speak of, so its error is judged against this one.
        const double SmallestSd = 0.05;
        double worst = lines
            .Select((line, row) => Math.Abs(metrics["mean"].Numbers[row] - line[0]) / Math.Max(line[1], SmallestSd))
            .Max();
        string agreement = bench.Agreement("every metric's mean, in standard deviations,", worst, AllowedSds);
        Print("50 rules by 100,000 runs by 50 years, against NumPy", ours, theirs, agreement);
        var holding = bench.Median(() => bench.Run(Python, $"{Bench.Peers}/harvest_rules_numpy.py", "100000", "once"));
        Console.WriteLine(
            $"The same, against NumPy that holds its random numbers: {holding.Seconds / ours.Seconds:0.00}x. Peer {holding}."
        );
    }

    public void SeasonalGrid()
    {
        string[] libraries = ["-lsundials_cvode", "-lsundials_nvecserial"];
        string cvode = Compile("bears_cvode", ["-march=native", .. libraries]);
        var (ours, theirs) = bench.InTurn(
            () => bench.Study("jobs/bears-harvest-grid.toml"),
            () => bench.Run(cvode, "101", "1e-6")
        );
        double[] mine = bench.Read("summary")["mean"].Numbers;

        // With fused multiply-adds, CVODE fails its error test in a cell at this tolerance. Every fifth row and column will do.
        var exact = bench.Run(Compile("bears_cvode", ["-ffp-contract=off", .. libraries]), "21", "1e-10");
        double worst = exact
            .Numbers()
            .Max(cell => Math.Abs((mine[(int)Math.Round((cell[0] * 100 * 101) + (cell[1] * 10_000))] / cell[2]) - 1));
        Print(
            "Seasonal grid, 101 by 101, against CVODE",
            ours,
            theirs,
            bench.Agreement("441 cells and CVODE at rtol 1e-10", worst, 1e-4)
        );
    }

    private static void Print(string study, Timed ours, Timed theirs, string agreement) =>
        Console.WriteLine(
            $"{study}: {theirs.Seconds / ours.Seconds:0.00}x. salmon {ours}; peer {theirs}; {agreement}."
        );

    // A line holds the step and then the statistics. Each step has a line for each variable, where our summary has each
    // variable in turn.
    private static double WorstDifference(Table summary, double[][] lines)
    {
        int variables = summary["variable"].Texts.Distinct().Count();
        int steps = summary.Count() / variables;
        int perStep = lines.Length / lines.DistinctBy(line => line[0]).Count();
        double worst = 0;
        foreach (var (index, line) in lines.Index().Where(each => each.Item[2] > 1e-9))
        {
            int row = (index % perStep * steps) + (int)line[0];
            worst = Math.Max(
                worst,
                Statistics.Select((name, i) => Math.Abs(summary[name].Numbers[row] - line[i + 1]) / line[2]).Max()
            );
        }

        return worst;
    }

    private string Compile(string source, params string[] options)
    {
        bench.Run(["gcc", "-O3", "-fopenmp", $"{Bench.Peers}/{source}.c", "-o", bench[source], .. options, "-lm"]);
        return bench[source];
    }

    private void Summaries(string study, string job, long runs, params string[] peer)
    {
        var (ours, theirs) = bench.InTurn(
            () => bench.Study(job, $"--set runs={runs}"),
            () => bench.Run([.. peer, $"{runs}"])
        );
        double worst = WorstDifference(bench.Read("summary"), theirs.Numbers());
        Print(study, ours, theirs, bench.Agreement("every statistic, in standard deviations,", worst, AllowedSds));
    }
}
