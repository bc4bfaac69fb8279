using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;

namespace Salmon.Runner.Studies.Fit.Latent.Charts.Facts;

/// <summary>
/// Tells estimates from predictions. A state is only predicted if it rests on a random term that no observation depends on,
/// as the recruits of the last few broods do.
/// </summary>
internal static class InformedTimes
{
    /// <summary>For each array, the first and last times at which some element is estimated. One that never is, is absent.</summary>
    public static Dictionary<string, (double From, double To)> Of(Network network)
    {
        var graph = network.Graph;
        HashSet<int> needed = [.. graph.Ancestors(network.ObservedSites.SelectMany(site => site.Arguments))];
        bool[] isPredicted = new bool[graph.Count];
        foreach (int node in graph.Ancestors(network.States.Select(state => state.Node)))
        {
            isPredicted[node] = graph[node] is DrawnNode
                ? !needed.Contains(node)
                : Array.Exists(graph[node].Inputs, input => isPredicted[input]);
        }

        return network
            .States.Where(state => !isPredicted[state.Node] && double.IsFinite(state.Time))
            .GroupBy(state => StockNames.ArrayOf(state.Element), state => state.Time)
            .ToDictionary(times => times.Key, times => (times.Min(), times.Max()));
    }
}
