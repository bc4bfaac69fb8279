using Salmon.Estimation.Laplace.Marginal;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Expressions;
using Salmon.Models.Randomness;

namespace Salmon.Estimation.Laplace.Errors;

/// <summary>The values of a fitted network, in the order of its own lists.</summary>
/// <param name="Expected">For each measurement, what the model expects of it.</param>
/// <param name="Repeated">For each measurement, another like it.</param>
internal sealed record NetworkValues(
    UncertainValue[] Quantities,
    UncertainValue[] States,
    UncertainValue[] Expected,
    UncertainValue[] Repeated
)
{
    public static NetworkValues Unknown(Network network)
    {
        static UncertainValue[] Blank(int count) => [.. Enumerable.Repeat(UncertainValue.Unknown, count)];
        var measurements = Blank(network.Measurements.Count);
        return new NetworkValues(Blank(network.Quantities.Count), Blank(network.States.Count), measurements, measurements);
    }
}

/// <summary>
/// Gives every value of a fitted network its error. The delta method covers the parameters, the hidden values, and the normal and
/// lognormal terms that no observation depends on. Whatever depends on another such term is summarised from draws.
/// </summary>
internal sealed class ValueErrors
{
    /// <summary>The normal quantile of a 95% interval.</summary>
    public const double IntervalErrors = 1.959963984540054;

    private readonly JointApproximation joint;
    private readonly LaplaceModel model;
    private readonly Graph graph;
    private readonly HashSet<int> estimated;

    private ValueErrors(JointApproximation joint)
    {
        this.joint = joint;
        model = joint.Model;
        graph = model.Network.Graph.Copy();
        estimated = [.. model.Hidden.Select(site => site.Node), .. Enumerable.Range(0, graph.Count).Where(model.IsFlat)];
    }

    /// <param name="streamOf">The random numbers of each draw.</param>
    public static NetworkValues Of(JointApproximation joint, Func<int, RandomStream> streamOf)
    {
        var errors = new ValueErrors(joint);
        var network = joint.Model.Network;
        var repeats = network.ObservedSites.ToDictionary(site => site, errors.Repeat);
        int[][] lists =
        [
            [.. network.Quantities.Select(quantity => quantity.Node)],
            [.. network.States.Select(state => state.Node)],
            [.. network.Measurements.Select(each => each.Site.Expected(errors.graph, each.Position))],
            [.. network.Measurements.Select(each => repeats[each.Site][each.Position])],
        ];
        var values = errors.Summarise([.. lists.SelectMany(list => list).Distinct()], streamOf);
        UncertainValue[] ValuesOf(int[] nodes) => Array.ConvertAll(nodes, node => values[node]);
        return new NetworkValues(ValuesOf(lists[0]), ValuesOf(lists[1]), ValuesOf(lists[2]), ValuesOf(lists[3]));
    }

    /// <summary>With an interval that is even on the given scale, and so keeps within its bounds.</summary>
    public static UncertainValue Around(double value, double error, ParameterScale scale)
    {
        if (!double.IsFinite(value))
        {
            return UncertainValue.Unknown;
        }

        var usable = value > scale.Low && value < scale.High ? scale : ParameterScale.Line;
        double reach = IntervalErrors * error;
        return new UncertainValue(value, error, usable.Shifted(value, -reach), usable.Shifted(value, reach));
    }

    /// <summary>For each node, the bounds of its own distribution, or else those of a positive number if it must be one.</summary>
    public static ParameterScale[] ScalesOf(Graph graph, int[] nodes)
    {
        var signs = new Positivity(graph, graph.Ancestors(nodes));
        return Array.ConvertAll(nodes, node => ScaleOf(graph, node, signs));
    }

    private int[] Repeat(Site site)
    {
        int[] nodes = [.. Enumerable.Range(graph.Count, site.Nodes.Length)];
        IDrawable source = site is SingleSite single
            ? new SingleSite(site.Origin, nodes[0], site.Arguments, single.Forms)
            : new RepeatedSite(site, nodes);
        return Array.ConvertAll(nodes, _ => graph.Add(new DrawnNode(source)));
    }

    private Dictionary<int, UncertainValue> Summarise(int[] nodes, Func<int, RandomStream> streamOf)
    {
        var normals = new List<SingleSite>();
        var needsDraws = new HashSet<int>();
        foreach (int node in graph.Ancestors(nodes))
        {
            bool isFresh = graph[node] is DrawnNode && !estimated.Contains(node);
            var normal = isFresh && graph[node] is DrawnNode { Source: SingleSite { Forms.Stretch.IsNormal: true } site } ? site : null;
            if ((isFresh && normal is null) || Array.Exists(graph[node].Inputs, needsDraws.Contains))
            {
                needsDraws.Add(node);
            }
            else if (normal is not null)
            {
                normals.Add(normal);
            }
        }

        var byDelta = ByDeltaMethod(Array.FindAll(nodes, node => !needsDraws.Contains(node)), normals);
        return byDelta.Concat(ByDraws(Array.FindAll(nodes, needsDraws.Contains), streamOf)).ToDictionary();
    }

    private IEnumerable<(int, UncertainValue)> ByDeltaMethod(int[] nodes, List<SingleSite> normals)
    {
        var smooth = graph.Copy();
        List<int> inputs = [.. model.FreeUnknowns(smooth)];
        foreach (var site in normals)
        {
            inputs.Add(smooth.Add(new DatumNode(0)));
            int free = smooth.Apply(Form.A + (Form.B * Form.C), site.Arguments[0], site.Arguments[1], inputs[^1]);
            smooth.Alias(site.Node, smooth.Apply(site.Forms.Stretch.Value, [.. site.Arguments, free]));
        }

        var plan = TapePlan.Of(new TapeRequest(smooth, inputs) { Watched = nodes }, model.Library.Forms);
        var gradients = new NodeGradients(plan, [.. joint.Centre, .. new double[normals.Count]]);
        var scales = ScalesOf(graph, nodes);
        return nodes.Select((node, i) => (node, Around(gradients.ValueOf(node), joint.ErrorOf(gradients.GradientOf(node)), scales[i])));
    }

    private IEnumerable<(int, UncertainValue)> ByDraws(int[] nodes, Func<int, RandomStream> streamOf)
    {
        var tails = Array.ConvertAll(nodes, _ => new TailsOfDraws());
        if (nodes.Length > 0 && joint.HasErrors)
        {
            var draws = new ApproximateDraws(joint, graph, nodes, streamOf);
            for (int draw = 0; draw < ApproximateDraws.Count; draw++)
            {
                draws.Make(draw);
                for (int i = 0; i < nodes.Length; i++)
                {
                    tails[i].Add(draws[nodes[i]]);
                }
            }
        }

        return nodes.Zip(tails.Select(each => each.Result()));
    }

    private static ParameterScale ScaleOf(Graph graph, int node, Positivity signs)
    {
        if (graph[graph.Original(node)] is DrawnNode { Source: SingleSite site })
        {
            double ArgumentIn(string slot) => graph.ValueOf(site.Arguments[Form.IndexOf(slot)]) ?? double.NaN;
            double low = site.Forms.Low.Evaluate(ArgumentIn);
            double high = site.Forms.High.Evaluate(ArgumentIn);
            if (low < high)
            {
                return new ParameterScale(low, high);
            }
        }

        return signs.IsPositive(Form.A, [node]) ? ParameterScale.Positive : ParameterScale.Line;
    }

    private sealed record RepeatedSite(Site Site, int[] Nodes) : IDrawable
    {
        public int[] Arguments => Site.Arguments;

        public void Draw(ReadOnlySpan<double> arguments, RandomStream random, Span<double> values) => Site.Draw(arguments, random, values);
    }
}
