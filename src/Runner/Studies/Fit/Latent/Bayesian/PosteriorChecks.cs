using Salmon.Estimation.Hamiltonian;
using Salmon.Estimation.Summaries;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Randomness;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

/// <summary>Sets each posterior beside the data, and beside its prior.</summary>
internal sealed class PosteriorChecks(LatentJob job, SampledGroup?[] sampled, IStageRunner runner)
{
    private const int ReplicatedDraws = 1000;
    private const int MeasurementsInChunk = 256;
    private const int PriorDraws = 4000;
    private const int MostPriors = 60;

    private static readonly double[] PriorLevels = [.. Enumerable.Range(1, 99).Select(percent => percent / 100.0)];

    /// <summary>For each group, the pieces of its <c>fitted</c> table.</summary>
    public ILookup<int, Replicated> Replicate()
    {
        var pieces = job
            .Groups.SelectMany(
                (each, group) =>
                    each.Network.Measurements.Chunk(MeasurementsInChunk).Select(measurements => (group, measurements))
            )
            .ToArray();
        Replicated Piece(IChunk chunk)
        {
            var (group, measurements) = pieces[chunk.Index];
            var check = new PredictiveCheck(sampled[group]!.Posterior, measurements);
            var (columns, draws) = sampled[group]!.Chains.Sample(check.Inputs, ReplicatedDraws);
            return check.Run(columns, draws, new RandomStream(job.Job.Seed, "replicas", chunk.Index));
        }

        return pieces
            .Zip(runner.Collect("checking", pieces.Length, Piece))
            .ToLookup(each => each.First.group, each => each.Second);
    }

    /// <summary>The percentiles of each proper prior that depends on no other unknown.</summary>
    public ResultTable Priors(Func<string[], IEnumerable<Column>> labelColumns)
    {
        var sites = Array.ConvertAll(job.Groups, group => group.HasData ? PlainPriorsOf(group.Network) : []);
        double[][][] percentiles = runner.Collect("priors", sites.Length, chunk =>
            Percentiles((int)chunk.Index, sites[chunk.Index])
        );
        var rows = (
            from index in Enumerable.Range(0, sites.Length)
            from prior in sites[index].Zip(percentiles[index])
            from point in PriorLevels.Zip(prior.Second)
            select (Group: index, prior.First.Origin.Name, Level: point.First, Value: point.Second)
        ).ToList();
        string[] names = [.. rows.Select(row => row.Name)];
        return new ResultTable(
            "priors",
            [
                .. job.Data.Keys.Select(key => key.Take(rows.Select(row => row.Group))),
                Column.Text("parameter", names),
                .. labelColumns(names),
                Column.Number("level", rows.Select(row => row.Level)),
                Column.Finite("value", rows, row => row.Value),
            ]
        );
    }

    private static SingleSite[] PlainPriorsOf(Network network) =>
        [
            .. network
                .Unknowns()
                .Where(site =>
                    site is { Origin.IsParameter: true, HasFixedArguments: true, Family: not LogitBetaFamily }
                )
                .Where(site =>
                    site.Family is not FlatFamily
                    || site.Arguments.All(bound => double.IsFinite(network.Graph.ValueOf(bound)!.Value))
                )
                .OrderBy(site => site.Origin.Name != site.Origin.ArrayName)
                .ThenBy(site => site.Node)
                .Take(MostPriors),
        ];

    private double[][] Percentiles(int group, SingleSite[] sites)
    {
        var graph = job.Groups[group].Network.Graph;
        var random = new RandomStream(job.Job.Seed, "priors", group);
        double[] Of(SingleSite site)
        {
            double[] arguments = Array.ConvertAll(site.Arguments, node => graph.ValueOf(node)!.Value);
            double[] draws = new double[PriorDraws];
            for (int i = 0; i < draws.Length; i++)
            {
                site.Draw(arguments, random, draws.AsSpan(i, 1));
            }

            return OrderStatistics.Quantiles(draws, PriorLevels);
        }

        // The elements of an array mostly share one prior.
        var known = new Dictionary<string, double[]>();
        return Array.ConvertAll(sites, site =>
        {
            string key = $"{site.Family.Name}({string.Join(',', site.Arguments)})";
            known[key] = known.GetValueOrDefault(key) ?? Of(site);
            return known[key];
        });
    }
}
