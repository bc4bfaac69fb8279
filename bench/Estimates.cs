namespace Salmon.Bench;

/// <summary>The time that <c>salmon check</c> estimates, beside the processor time that the study then takes.</summary>
internal sealed class Estimates(Bench bench)
{
    private const double LargestFactor = 3;

    public void Run()
    {
        // A projection needs its fit's results.
        var examples = Directory.GetFiles("jobs", "*.toml").Where(job => !File.ReadAllText(job).Contains("draws = \""));
        foreach (string job in examples.Order(StringComparer.Ordinal))
        {
            Compare(job);
        }

        Compare("jobs/goal-fit.toml", "--set self_test=20");
        Compare("jobs/stock-fit.toml", "--set self_test=500");
        Compare("jobs/stock-random-walk.toml", "--set self_test=5000");
    }

    public void Totals()
    {
        double few = Compare(TotalOf(60));
        double many = Compare(TotalOf(600));
        Console.WriteLine($"Ten times the stocks take {many / few:0.0} times as long.");
    }

    private double Compare(string job, string options = "")
    {
        string[] more = [.. options.Split(' ', StringSplitOptions.RemoveEmptyEntries), "--threads", "1"];
        string[] words = bench.Run([Bench.Salmon, "check", job, .. more]).Words()[^1];
        double estimate = double.Parse(words[2]) * (words[3] == "min" ? 60 : 1);
        double taken = bench.Median(() => bench.Study(job, string.Join(' ', more))).ProcessorSeconds;
        string agreement = bench.Agreement("a factor", Math.Max(estimate / taken, taken / estimate), LargestFactor);
        Console.WriteLine($"{Path.GetFileName(job)} {options}: estimated {estimate} s, took {taken:0.0} processor s; {agreement}.");
        return taken;
    }

    /// <summary>Writes a job that forecasts the total of so many simulated stocks.</summary>
    private string TotalOf(int stocks)
    {
        var random = new Random(1);
        var rows =
            from stock in Enumerable.Range(0, stocks)
            from year in Enumerable.Range(1985, 40)
            select $"s{stock},{year},{random.Next(1000, 3000)},{random.Next(500, 1500)}";
        File.WriteAllLines(bench["stocks.csv"], rows.Prepend("stock,year,returns,spawners"));
        string job = bench[$"total-of-{stocks}.toml"];
        File.WriteAllText(
            job,
            """
            study = "forecast"
            returns = "returns"
            spawners = "spawners"
            methods = ["last", "ricker"]
            totals = true
            data = { file = "stocks.csv", year = "year", by = ["stock"] }
            """
        );
        return job;
    }
}
