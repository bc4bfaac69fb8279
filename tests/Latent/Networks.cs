using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Fit.Latent.Input;

namespace Salmon.Tests.Latent;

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

    public static LatentJob Lay(Scratch scratch, string job) => new(Job.Load(scratch.Write("laid.toml", job)), maximises: false);
}
