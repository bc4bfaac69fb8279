using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Fit;

namespace Salmon.Tests.Latent;

internal sealed record LaidOut(Network Network, IReadOnlyDictionary<string, double> Starts, FormLibrary Library);

/// <summary>Jobs for fits with hidden values.</summary>
internal static class Networks
{
    public static string DataFile(string name) => Path.Combine(Scratch.Repository, "tests", "Latent", "data", name).Replace('\\', '/');

    /// <summary>
    /// A Bayesian job on data.csv. <paramref name="tables"/> follows the file's name, so it may open with keys of
    /// [data].
    /// </summary>
    public static string Bayes(string equations, string tables, string settings = "", string file = "data.csv") =>
        Jobs.With(equations, $"method = \"bayes\"\n{settings}\n[data]\nfile = \"{file}\"\n{tables}", "fit");

    /// <summary>As a network, even if a fit would give it to another engine.</summary>
    public static LaidOut Lay(Scratch scratch, string job)
    {
        var problem = new FitJob(Job.Load(scratch.Write("laid.toml", job))).Groups[0].Problem;
        var network = NetworkBuilder.Build(problem.Program.Statements, problem.Evidence);
        return new LaidOut(network, problem.Program.Starts, new FormLibrary());
    }
}
