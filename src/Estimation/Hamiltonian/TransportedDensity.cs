using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;
using Salmon.Models.Randomness;
using static Salmon.Models.Densities.Tapes.Form;

namespace Salmon.Estimation.Hamiltonian;

/// <summary>A posterior in the coordinates that a <see cref="Transport"/> gives it. It belongs to one thread.</summary>
internal sealed class TransportedDensity : IGradientDensity
{
    // The slots are the centre, spread, precision, information and coordinate of Transport's formula.
    private static readonly Expr Shrinkage = 1 / (1 + (C * B * B));
    private static readonly Expr Free = (Shrinkage * (A + (B * B * D))) + (Expr.Sqrt(Shrinkage) * B * E);
    private static readonly Expr LogJacobian = Expr.Log(Expr.Sqrt(Shrinkage) * B);

    // For a normal, the spread cancels between its density and the Jacobian. Written so, it keeps its digits as the spread goes to 0.
    private static readonly Expr Score = (Shrinkage * B * (D - (C * A))) + (Expr.Sqrt(Shrinkage) * E);
    private static readonly Expr NormalWithJacobian = Expr.If(Expr.Less(0, B), 0.5 * (Expr.Log(Shrinkage) - (Score * Score)), double.NaN);

    private readonly JointPosterior posterior;
    private readonly Graph graph;
    private readonly List<Application> terms = [];
    private readonly int[] coordinates;
    private readonly int[] free;
    private readonly int[] centres;
    private readonly int[] spreads;
    private readonly Tape density;
    private Tape? placements;
    private Tape? values;

    public TransportedDensity(JointPosterior posterior, Transport transport)
    {
        this.posterior = posterior;
        graph = posterior.Network.Graph.Copy();
        coordinates = Array.ConvertAll(posterior.Unknowns, _ => graph.Add(new DatumNode(0)));
        free = [.. coordinates];
        centres = [.. coordinates];
        spreads = [.. coordinates];
        foreach (int unknown in posterior.Transportable.SelectMany(array => array))
        {
            var site = posterior.Unknowns[unknown];
            centres[unknown] = graph.Apply(site.Forms.Stretch.Bulk!.Value.Centre, site.Arguments);
            spreads[unknown] = graph.Apply(site.Forms.Stretch.Bulk!.Value.Spread, site.Arguments);
        }

        for (int unknown = 0; unknown < Count; unknown++)
        {
            Wire(unknown, transport);
        }

        terms.AddRange(posterior.Network.ObservedSites.Select(site => site.LogDensity(graph)));
        density = new Tape(TapePlan.Of(new TapeRequest(graph, coordinates) { Terms = terms }, posterior.Library), withSlopes: true);
    }

    public int Count => coordinates.Length;

    public double Operations => density.Operations;

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        point.CopyTo(density.Inputs);
        double logDensity = density.Forward();
        density.Backward().CopyTo(gradient);
        return logDensity;
    }

    public Placement Place(ReadOnlySpan<double> point)
    {
        placements ??= Watching([.. free, .. centres, .. spreads]);
        point.CopyTo(placements.Inputs);
        placements.Forward();
        return new Placement(placements.ValuesOf(free), placements.ValuesOf(centres), placements.ValuesOf(spreads));
    }

    /// <summary>The posterior's recorded nodes. Random terms that no observation depends on are drawn here.</summary>
    public double[] Record(ReadOnlySpan<double> point, RandomStream random)
    {
        values ??= Watching(posterior.Recorded);
        point.CopyTo(values.Inputs);
        values.Forward(random);
        return values.ValuesOf(posterior.Recorded);
    }

    private Tape Watching(int[] nodes) =>
        new(TapePlan.Of(new TapeRequest(graph, coordinates) { Watched = nodes }, posterior.Library), withSlopes: false);

    private void Wire(int unknown, Transport transport)
    {
        var site = posterior.Unknowns[unknown];
        var stretch = site.Forms.Stretch;
        bool isCentred = transport.IsCentred(unknown);
        if (!isCentred)
        {
            int precision = graph.Add(new DatumNode(transport.Precisions[unknown]));
            int information = graph.Add(new DatumNode(transport.Informations[unknown]));
            int[] inputs = [centres[unknown], spreads[unknown], precision, information, coordinates[unknown]];
            free[unknown] = graph.Apply(Free, inputs);
            terms.Add(new Application(stretch.IsNormal ? NormalWithJacobian : LogJacobian, inputs));
        }

        int[] arguments = [.. site.Arguments, free[unknown]];
        graph.Alias(site.Node, graph.Apply(stretch.Value, arguments));
        if (isCentred || !stretch.IsNormal)
        {
            terms.Add(new Application(stretch.LogDensity, arguments));
        }
    }
}
