namespace Salmon.Bench;

/// <summary>How time and memory change with the threads, and with the size of a study.</summary>
internal sealed class Scaling(Bench bench)
{
    private const string Ricker = "jobs/ricker-random.toml";
    private const string Grid = "jobs/bears-harvest-grid.toml";
    private const string Bayes = "bench/jobs/bayes-stocks.toml";
    private const string Forecast = "bench/jobs/forecast-stocks.toml";
    private const string Ages = "bench/jobs/ages.toml";
    private const string Rules = "bench/jobs/harvest-rules.toml";

    public void Threads()
    {
        Threads("simulate, map", Ricker, "--set runs=200000000");
        Threads("simulate, ODE", Grid, "--set parameters.B.points=1201");
        Threads("stability", "jobs/ricker-bifurcation.toml", "--set parameters.B.points=150000 --set orbit_points=4");
        Threads("sensitivity", "jobs/bears-sensitivity.toml", "--set runs=16384");
        Threads("fit, bootstrap", "jobs/fit-hatcheries.toml", "--set bootstrap=20000");
        Threads("fit, Bayes with hidden values", Ages, "--set draws=20000");
        if (bench.DataFile(Bench.PinkStocks) is { } stocks)
        {
            Threads("fit, Bayes", Bayes, $"--set draws=60000 --set data.file={stocks}");
        }

        if (bench.DataFile("bristol_bay_brood_2025.csv") is { } rivers)
        {
            Threads(
                "fit, Laplace with a self-test",
                "bench/jobs/random-walk.toml",
                $"--set self_test=3000 --set data.file={rivers}"
            );
        }
    }

    public void ForecastThreads()
    {
        if (bench.DataFile(Bench.PinkStocks) is { } stocks)
        {
            Threads("forecast", Forecast, $"--set data.file={Repeated(stocks, 40, column: 2)}");
            Threads("a short forecast", Forecast, $"--set data.file={Repeated(stocks, 10, column: 2)}");
        }
    }

    public void Sizes()
    {
        Tenfold("Ricker, 10 million runs", Ricker, "--set runs=10000000", "--set runs=100000000");
        Tenfold("50 harvest rules, 200,000 runs each", Rules, "--set runs=200000", "--set runs=2000000");
        Tenfold("State-space Ricker, 4 chains of 2,000", Ages, "", "--set draws=20000");
        if (bench.DataFile(Bench.PinkStocks) is { } stocks)
        {
            string data = $"--set data.file={stocks}";
            Tenfold("Bayesian Ricker, 39 stocks, 4 chains of 10,000", Bayes, data, $"{data} --set draws=100000");
        }
    }

    private void Threads(string name, string job, string options)
    {
        Timed[] medians = bench.InTurn([
            () => bench.Study(job, $"{options} --threads 1"),
            () => bench.Study(job, $"{options} --threads 2"),
            () => bench.TwoAtOnce(job, $"{options} --threads 1"),
        ]);
        var (one, two, apart) = (medians[0], medians[1], medians[2]);

        // Two processes share nothing but the machine, so they show what its second core is worth just now.
        Console.WriteLine(
            $"{name}: {one.Seconds / two.Seconds:0.00}x, where two separate runs at once gain {2 * one.Seconds / apart.Seconds:0.00}x. "
                + $"One thread {one}; two {two}."
        );
    }

    private void Tenfold(string name, string job, string usual, string tenfold) =>
        Console.WriteLine(
            $"{name}: {bench.Median(() => bench.Study(job, usual))}; ten times the size: {bench.Study(job, tenfold)}."
        );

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
                                string.Join(
                                    ',',
                                    line.Split(',').Select((cell, i) => i == column ? $"{cell.Trim('"')} {copy}" : cell)
                                )
                            )
                    ),
            ]
        );
        return bench[Path.GetFileName(path)];
    }
}
