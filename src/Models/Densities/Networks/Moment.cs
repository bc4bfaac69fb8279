namespace Salmon.Models.Densities.Networks;

/// <summary>The nodes of a model's variables over all the data, at one time, or for one row. What it lacks, its parent has.</summary>
/// <param name="time">NaN if it has none.</param>
internal sealed class Moment(Moment? parent, double time, IReadOnlyList<EvidenceRow> rows)
{
    public Dictionary<string, int> Nodes { get; } = [];

    public double Time { get; } = time;

    public IReadOnlyList<EvidenceRow> Rows { get; } = rows;

    /// <summary>The elements whose observations it lays into the graph. Each observation has one such moment.</summary>
    public HashSet<string> Observes { get; init; } = [];

    public int this[string variable] => Nodes.TryGetValue(variable, out int node) ? node : parent![variable];
}
