using Salmon.Estimation.Problem;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;

namespace Salmon.Estimation.Networks;

/// <summary>Rewrites the priors of a network's unknowns, for a search or for a sampler.</summary>
internal static class NetworkPriors
{
    /// <summary>The site of each of these unknowns that an observation depends on, in the order in which they were laid.</summary>
    public static List<(Unknown Unknown, SingleSite Site)> SitesOf(Network network, IEnumerable<Unknown> unknowns)
    {
        var byName = unknowns.ToDictionary(unknown => unknown.Name);
        var sites = network.Unknowns().Where(site => byName.ContainsKey(site.Origin.Name)).OrderBy(site => site.Node);
        return [.. sites.Select(site => (byName[site.Origin.Name], site))];
    }

    /// <summary>With every unknown flat within its bounds, so that a search moves it.</summary>
    public static Network Flattened(Network network, IEnumerable<Unknown> unknowns)
    {
        var graph = network.Graph.Copy();
        foreach (var (unknown, site) in SitesOf(network, unknowns))
        {
            Flatten(graph, site, graph.Constant(unknown.Low), graph.Constant(unknown.High));
        }

        return network with
        {
            Graph = graph,
        };
    }

    /// <summary>
    /// With the priors that no statement gives: the log-uniform ones, and the constraints. A trajectory that meets a wall is lost, so
    /// where a constraint can be solved for one unknown, it becomes a bound of that one, which moves with the others.
    /// </summary>
    public static Network ForSampling(Network network, Unknown[] unknowns, IReadOnlyList<Expr> constraints)
    {
        var graph = network.Graph.Copy();
        var sites = SitesOf(network, unknowns);
        var nodes = network.Quantities.ToDictionary(quantity => quantity.Element, quantity => quantity.Node);
        int NodeOf(Expr value) =>
            Form.Of(value) is var (form, leaves) && value.Args.Length > 0
                ? graph.Apply(form, Array.ConvertAll(leaves, NodeOf))
                : (value.IsConstant ? graph.Constant(value.Value) : nodes[value.Name]);

        List<Application> penalties = [];
        List<Expr> walls = [.. constraints];
        foreach (var (unknown, site) in Enumerable.Reverse(sites))
        {
            penalties.AddRange(unknown.IsLogUniform ? [new Application(-Expr.Log(Form.A), [site.Node])] : []);
            var (low, high) = Bounds(unknown, walls, unknowns);
            if (!low.Is(unknown.Low) || !high.Is(unknown.High) || unknown.IsLogUniform)
            {
                penalties.AddRange(site.Family is FlatFamily ? [] : [site.LogDensity(graph)]);
                Flatten(graph, site, NodeOf(low), NodeOf(high));
            }
        }

        var wall = Expr.If(Expr.Less(Form.A, 0), double.NegativeInfinity, 0);
        penalties.AddRange(constraints.Select(constraint => new Application(wall, [NodeOf(constraint)])));
        return network with { Graph = graph, Penalties = penalties };
    }

    /// <summary>Takes out of the list all the walls that have this unknown, so that no bound can come to depend on itself.</summary>
    private static (Expr Low, Expr High) Bounds(Unknown unknown, List<Expr> walls, Unknown[] unknowns)
    {
        ValueRange RangeOf(string name) =>
            Array.Find(unknowns, each => each.Name == name) is { } each ? new(each.Low, each.High) : ValueRange.Anything;
        bool Has(Expr expression) => ExprGraph.Variables(expression).Contains(unknown.Name);

        Expr low = unknown.Low;
        Expr high = unknown.High;
        foreach (var wall in walls.FindAll(Has))
        {
            var slope = Derivative.Of(wall, unknown.Name);
            var range = Has(slope) || slope.Is(0) ? ValueRange.Anything : ValueRange.Of(slope, RangeOf);
            var root = -wall.Substitute(name => name == unknown.Name ? 0 : (Expr?)null) / slope;
            low = range.Low >= 0 ? Expr.Max(low, root) : low;
            high = range.High <= 0 ? Expr.Min(high, root) : high;
        }

        walls.RemoveAll(Has);
        return (low, high);
    }

    private static void Flatten(Graph graph, SingleSite site, int low, int high)
    {
        var forms = SiteForms.For(FlatFamily.Instance, [graph.ValueOf(low), graph.ValueOf(high)]);
        bool isFixed = graph.ValueOf(low) is not null && graph.ValueOf(high) is not null;
        graph.Redefine(
            site.Node,
            new DrawnNode(new SingleSite(site.Origin, site.Node, [low, high], forms) { HasFixedArguments = isFixed })
        );
    }
}
