namespace Salmon.Bench;

/// <summary>How time and memory change with the threads, and with the size of a study.</summary>
internal sealed class Scaling(Bench bench)
{
    private const string Ricker = "jobs/ricker-random.toml",
        Grid = "jobs/bears-harvest-grid.toml",
        Bayes = "bench/jobs/bayes-stocks.toml";
    private const string Hatcheries = "jobs/fit-hatcheries.toml",
        Forecast = "bench/jobs/forecast-stocks.toml";
    private const string Stocks = "../shared/data/salmon/pink_multistock_sr.csv";

    public void Threads()
    {
        (string Name, string Job, string Options)[] studies =
        [
            ("simulate, map", Ricker, "--set runs=200000000"),
            ("simulate, ODE", Grid, "--set parameters.B.points=1201"),
            ("stability", "jobs/ricker-bifurcation.toml", "--set parameters.B.points=150000 --set orbit_points=4"),
            ("sensitivity", "jobs/bears-sensitivity.toml", "--set runs=16384"),
            ("fit, bootstrap", Hatcheries, "--set bootstrap=20000"),
            ("fit, Bayes", Bayes, "--set draws=60000"),
            ("forecast", Forecast, $"--set data.file={Repeated(Stocks, 10, column: 2)}"),
        ];
        foreach (var (name, job, options) in studies)
        {
            var (one, two) = Bench.InTurn(
                3,
                () => bench.Study(job, $"{options} --threads 1"),
                () => bench.Study(job, $"{options} --threads 2")
            );
            Console.WriteLine($"{name}: {one.Seconds / two.Seconds:0.00}x. One thread {one}; two {two}.");
        }
    }

    public void Sizes()
    {
        (string Name, string Job, string Usual, string Tenfold)[] studies =
        [
            ("Ricker, 10 million runs", Ricker, "--set runs=10000000", "--set runs=100000000"),
            ("Ricker, 100 million runs", Ricker, "--set runs=100000000", "--set runs=1000000000"),
            ("Seasonal grid, 101 by 101", Grid, "", "--set parameters.B.points=1010"),
            ("Bayesian Ricker, 39 stocks, 4 chains of 10,000", Bayes, "", "--set draws=100000"),
            (
                "Hatchery bootstrap, by rows of data",
                Hatcheries,
                "",
                $"--set data.file={Repeated("jobs/data/pws_hatchery_returns.csv", 10, column: -1)}"
            ),
            ("Backtest of 39 stocks, all methods", Forecast, "", $"--set data.file={Repeated(Stocks, 10, column: 2)}"),
        ];
        foreach (var (name, job, usual, tenfold) in studies)
        {
            Console.WriteLine(
                $"{name}: {Bench.Median(3, () => bench.Study(job, usual))}; ten times the size: {bench.Study(job, tenfold)}."
            );
        }
    }

    /// <summary>A CSV file with its rows repeated, each copy under other names in <paramref name="column"/> if that is one.</summary>
    private string Repeated(string path, int copies, int column)
    {
        string[] lines = File.ReadAllLines(path);
        File.WriteAllLines(
            bench[Path.GetFileName(path)],
            [
                lines[0],
                .. Enumerable
                    .Range(0, copies)
                    .SelectMany(copy =>
                        lines
                            .Skip(1)
                            .Select(line =>
                                string.Join(',', line.Split(',').Select((cell, i) => i == column ? $"{cell.Trim('"')} {copy}" : cell))
                            )
                    ),
            ]
        );
        return bench[Path.GetFileName(path)];
    }
}
