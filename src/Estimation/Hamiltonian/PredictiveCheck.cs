using System.Runtime.CompilerServices;
using Salmon.Estimation.Summaries;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Hamiltonian;

/// <summary>What a posterior says of some measurements, as columns.</summary>
/// <param name="Low">With <paramref name="High"/>, the range of 95% of new observations.</param>
/// <param name="CurveLow">With <paramref name="CurveHigh"/>, the 95% interval of the fitted value.</param>
/// <param name="ChanceBelow">The chance that a new observation is below the real one, counting a tie as a half.</param>
internal sealed record Replicated(
    double[] Fitted,
    double[] Low,
    double[] High,
    double[] CurveLow,
    double[] CurveHigh,
    double[] ChanceBelow
);

/// <summary>Draws each measurement again from the posterior, given the rest of the real data (Gelman, Meng and Stern, 1996).</summary>
internal sealed class PredictiveCheck
{
    private static readonly double[] Levels = [0.025, 0.5, 0.975];

    private readonly IReadOnlyList<Measurement> measurements;
    private readonly int[] watched;
    private readonly Tape tape;

    public PredictiveCheck(JointPosterior posterior, IReadOnlyList<Measurement> measurements)
    {
        this.measurements = measurements;
        var graph = posterior.Network.Graph.Copy();
        var replicas = measurements
            .Select(each => each.Site)
            .Distinct()
            .ToDictionary(site => site, site => new Replica(site, graph));
        watched =
        [
            .. measurements.Select(each => each.Site.Expected(graph, each.Position)),
            .. measurements.Select(each => replicas[each.Site].Nodes[each.Position]),
        ];
        bool IsUnknown(int node) => graph[node] is DrawnNode { Source: Site };
        Inputs = [.. graph.Ancestors(watched, IsUnknown).Where(IsUnknown)];
        tape = new Tape(
            TapePlan.Of(new TapeRequest(graph, Inputs) { Watched = watched }, posterior.Library),
            withSlopes: false
        );
    }

    /// <summary>The unknowns whose draws it needs.</summary>
    public int[] Inputs { get; }

    /// <param name="columns">The draws of each of the <see cref="Inputs"/>.</param>
    public Replicated Run(double[][] columns, int draws, RandomStream random)
    {
        double[][] values = Simulate(columns, draws, random);
        double[][] replicas = values[measurements.Count..];
        double[] chances =
        [
            .. measurements.Zip(replicas, (measurement, drawn) => ChanceBelow(measurement.Value, drawn)),
        ];
        double[][] expected = Array.ConvertAll(values[..measurements.Count], Quantiles);
        double[][] ranges = Array.ConvertAll(replicas, Quantiles);
        static double[] Level(double[][] quantiles, int level) => Array.ConvertAll(quantiles, each => each[level]);
        return new Replicated(
            Level(expected, 1),
            Level(ranges, 0),
            Level(ranges, 2),
            Level(expected, 0),
            Level(expected, 2),
            chances
        );
    }

    private static double[] Quantiles(double[] draws) =>
        draws.AsSpan().Contains(double.NaN)
            ? Array.ConvertAll(Levels, _ => double.NaN)
            : OrderStatistics.Quantiles(draws, Levels);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double ChanceBelow(double observed, double[] replicas)
    {
        double halves = 0;
        foreach (double replica in replicas)
        {
            halves += (replica < observed ? 1 : 0) + (replica <= observed ? 1 : 0);
        }

        return halves / (2 * replicas.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] Simulate(double[][] columns, int draws, RandomStream random)
    {
        double[][] values = Array.ConvertAll(watched, _ => new double[draws]);
        for (int draw = 0; draw < draws; draw++)
        {
            for (int input = 0; input < columns.Length; input++)
            {
                tape.Inputs[input] = columns[input][draw];
            }

            tape.Forward(random);
            for (int i = 0; i < watched.Length; i++)
            {
                values[i][draw] = tape[watched[i]];
            }
        }

        return values;
    }

    /// <summary>A second draw of an observed site, which nothing else sees.</summary>
    private sealed class Replica : IDrawable
    {
        private readonly Site site;

        public Replica(Site site, Graph graph)
        {
            this.site = site;
            Nodes = Array.ConvertAll(site.Nodes, _ => graph.Add(new DrawnNode(this)));
        }

        public int[] Nodes { get; }

        public int[] Arguments => site.Arguments;

        public void Draw(ReadOnlySpan<double> arguments, RandomStream random, Span<double> values) =>
            site.Draw(arguments, random, values);
    }
}
