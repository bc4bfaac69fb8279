using Salmon.Estimation.Stages;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies;

/// <summary>A chunk of a study's own stage, which can also write tables.</summary>
internal interface ITableChunk : IChunk
{
    /// <summary>Stores rows of a table too large for memory. The study's result must list the table, if only with no rows.</summary>
    void WritePart(string table, Table rows);

    /// <summary>Writes a large table while other chunks compute. The study's result must still list it.</summary>
    void WriteWhole(ResultTable table);
}

internal static class TableChunks
{
    /// <summary>Every chunk that the runner hands to a study writes tables.</summary>
    public static ITableChunk Tables(this IChunk chunk) => (ITableChunk)chunk;
}
