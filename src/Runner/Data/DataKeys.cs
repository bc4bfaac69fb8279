namespace Salmon.Runner.Data;

internal static class DataKeys
{
    public static readonly string[] Table = ["file", "sheet", "skip", "columns", "year", "by", "where", "time", "join", "stack"];
}
