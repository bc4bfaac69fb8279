using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Runner.Results;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies;

/// <summary>All that a study found. The runner writes the tables, and the rest goes into the manifest.</summary>
internal sealed record StudyResult(IReadOnlyList<ResultTable> Tables, Digest Digest)
{
    /// <summary>The names of the key columns: grid parameters or <c>by</c> columns.</summary>
    public IReadOnlyList<string> Keys { get; init; } = [];

    public IDescribedModel? Model { get; init; }

    /// <summary>Whole sentences, for the terminal and the top of the report.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Such as runs, failed_runs and rows_left_out.</summary>
    public Dictionary<string, long> Counts { get; init; } = [];

    /// <summary>Small facts that the report needs and no table holds.</summary>
    public JsonObject Details { get; init; } = [];
}

/// <param name="Batches">
/// At least one, each with the same columns. They can be made as needed, but may be enumerated again after a fault,
/// and while another thread enumerates another table's.
/// </param>
internal sealed record ResultTable(string Name, IEnumerable<Table> Batches)
{
    public ResultTable(string name, params IReadOnlyList<Column> columns)
        : this(name, [new Table(columns)]) { }

    /// <summary>Stored as a folder of parts, together with any that chunks wrote.</summary>
    public bool IsFolder { get; init; }
}
