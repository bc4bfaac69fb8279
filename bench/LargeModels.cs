using System.Diagnostics;
using Salmon.Estimation.Posterior.Hamiltonian;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Numerics;
using Salmon.Models.Randomness;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Fit;

namespace Salmon.Bench;

/// <summary>How compiling, gradients and fits grow with the stocks and the years.</summary>
internal sealed class LargeModels(Bench bench)
{
    private const string Drifting = "bench/jobs/drifting-stocks.toml";

    public void Run()
    {
        Gradients();
        foreach (int stocks in new[] { 1000, 10_000 })
        {
            var run = bench.Median(() => bench.Study("bench/jobs/many-stocks.toml", $"--set dims.stock.to={stocks}"));
            Console.WriteLine($"One run of {stocks:N0} stocks by 6 ages, from start to report: {run}.");
        }

        var fit = bench.Study(Drifting, $"--set data.file={Simulated(40, 50)}");
        var fits = bench.Read("fits");
        Console.WriteLine(
            $"Bayes, 40 stocks by 50 years: {fits["status"].Texts[0]}, least ESS {fits["ess"].Numbers[0]:N0}, in {fit}."
        );
        foreach (int years in new[] { 500, 5000 })
        {
            string options =
                $"--set data.file={Simulated(1, years)} --set data.by=stock --set data.time=year --set data.where=year>0"
                + " --set observe.R=recruits --set parameters.S.column=spawners";
            Console.WriteLine(
                $"Laplace, one stock by {years:N0} years: {bench.Median(() => bench.Study("bench/jobs/random-walk.toml", options))}."
            );
        }
    }

    /// <summary>Reading a stored fit should take time in step with its hidden values.</summary>
    public void WideFits()
    {
        const string Fit = """
            study = "fit"
            equations = "dim site\nparam tau = 1\nparam u[site] ~ normal(0, tau)\nrandom y[site] ~ normal(u[site], 0.3)"
            data = { file = "sites.csv" }
            dims = { site = { column = "site" } }
            observe = { y = "y" }
            parameters = { tau = { start = 1 } }
            """;
        const string Projection = """
            study = "simulate"
            equations = "dim site\nparam u[site] = 0\noutput m = mean(u[site] over site)"
            draws = "wide"
            runs = 100
            """;
        File.WriteAllText(bench["wide.toml"], Fit);
        File.WriteAllText(bench["from-wide.toml"], Projection);
        foreach (int sites in new[] { 1000, 10_000 })
        {
            File.WriteAllLines(bench["sites.csv"], ["site,y", .. Enumerable.Range(0, sites).Select(i => $"s{i},{Math.Sin(i)}")]);
            bench.Run(Bench.Salmon, "run", bench["wide.toml"], "--out", bench["wide"], "--fresh");
            Console.WriteLine($"100 runs from a fit of {sites:N0} effects: {bench.Median(() => bench.Study(bench["from-wide.toml"]))}.");
        }
    }

    // Both sizes are timed in turn and for equally long, so that the machine's pauses favour neither.
    private void Gradients()
    {
        const int Turns = 60;
        var timeFew = GradientTimer(stocks: 40, gradients: 200);
        var timeMany = GradientTimer(stocks: 400, gradients: 20);
        (double Few, double Many)[] turns = [.. Enumerable.Range(0, Turns).Select(_ => (timeFew(), timeMany()))];
        double few = turns.Min(turn => turn.Few);
        double many = turns.Min(turn => turn.Many);
        Console.WriteLine($"One gradient: {few * 1e6:0} µs for 40 stocks, and {many / few:0.0} times that for 400.");
    }

    /// <summary>With every hidden value non-centred, which is the costlier way.</summary>
    private Func<double> GradientTimer(int stocks, int gradients)
    {
        var job = new FitJob(Job.Load(Drifting, $"data.file={Simulated(stocks, 50)}"));
        var (program, evidence, _, _) = job.Groups[0].Problem;
        var posterior = new JointPosterior(NetworkBuilder.Build(program.Statements, evidence), program.Starts, new FormLibrary());
        var transport = Transport.Centred(posterior.Unknowns.Length);
        foreach (int unknown in posterior.Transportable.SelectMany(array => array))
        {
            transport.Precisions[unknown] = 1;
        }

        var density = new TransportedDensity(posterior, transport);
        double[] point = new double[density.Count];
        double[] gradient = new double[density.Count];
        double Batch()
        {
            var clock = Stopwatch.StartNew();
            for (int i = 0; i < gradients; i++)
            {
                density.Evaluate(point, gradient);
            }

            return clock.Elapsed.TotalSeconds / gradients;
        }

        return Batch;
    }

    private string Simulated(int stocks, int years)
    {
        var random = new RandomStream(1, "benchmark");
        List<string> lines = ["stock,year,spawners,recruits"];
        for (int stock = 1; stock <= stocks; stock++)
        {
            double productivity = 1.4 + (0.3 * random.NextNormal());
            for (int year = 1; year <= years; year++)
            {
                productivity += 0.1 * random.NextNormal();
                double spawners = Portable.Exp(0.5 * random.NextNormal());
                lines.Add(
                    $"{stock},{year},{spawners},{spawners * Portable.Exp(productivity - spawners + (0.5 * random.NextNormal()))}"
                );
            }
        }

        File.WriteAllLines(bench["drifting.csv"], lines);
        return bench["drifting.csv"];
    }
}
