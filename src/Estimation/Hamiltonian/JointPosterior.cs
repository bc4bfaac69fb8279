using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Estimation.Hamiltonian;

/// <summary>The posterior of all a network's unknowns together. Threads can share it.</summary>
internal sealed class JointPosterior
{
    private readonly Dictionary<int, int> columns;

    /// <param name="starts">The values that the job or the model suggests for some parameters.</param>
    public JointPosterior(Network network, IReadOnlyDictionary<string, double> starts, FormLibrary library)
    {
        var centred = Centring.Apply(network, keepsLaplace: false);
        Network = centred with { Graph = centred.Graph.Copy() };
        Direct = DirectObservations.Find(Network);
        Starts = starts;
        Library = library;

        // An array's elements lie together, for the kernels. Parameters come last, where a triangular metric sees their whole range.
        var arrays = Network.Unknowns().OrderBy(site => site.Node).GroupBy(site => site.Origin.ArrayName);
        Unknowns = [.. arrays.OrderBy(array => array.First().Origin.IsParameter).ThenBy(array => array.Count() == 1).SelectMany(array => array)];
        Transportable =
        [
            .. Unknowns
                .Index()
                .Where(each => (!each.Item.HasFixedArguments || Direct.ContainsKey(each.Item)) && each.Item.Forms.Stretch.Bulk is not null)
                .GroupBy(each => each.Item.Origin.ArrayName, each => each.Index)
                .Select(array => array.ToArray()),
        ];
        var reported = Network.Quantities.Concat(Network.States).Select(value => value.Node);
        Recorded = [.. reported.Concat(Unknowns.Select(site => site.Node)).Select(Network.Graph.Original).Distinct()];
        columns = Recorded.Index().ToDictionary(each => each.Item, each => each.Index);
    }

    /// <summary>With its shocks centred.</summary>
    public Network Network { get; }

    public IReadOnlyDictionary<string, double> Starts { get; }

    public FormLibrary Library { get; }

    public SingleSite[] Unknowns { get; }

    public IReadOnlyDictionary<SingleSite, DirectEvidence> Direct { get; }

    /// <summary>The places of the unknowns that could have a funnel, array by array.</summary>
    public int[][] Transportable { get; }

    /// <summary>The nodes that a draw holds: every quantity, state and unknown, each once.</summary>
    public int[] Recorded { get; }

    /// <summary>A node's place among the <see cref="Recorded"/>.</summary>
    public int ColumnOf(int node) => columns[Network.Graph.Original(node)];

    public StartingPoints StartingPoints() => new(Network, Unknowns, Starts, Library);
}
