namespace Salmon.Runner.Data;

internal static class DataKeys
{
    /// <summary>How to read a file, wherever a job names one.</summary>
    public static readonly string[] File =
    [
        "file",
        "sheet",
        "skip",
        "columns",
        "encoding",
        "separator",
        "decimal",
        "missing",
        "zero",
        "fill",
        "stack",
        "exact_names",
    ];

    public static readonly string[] Table = [.. File, "year", "by", "where", "time", "join"];

    public static readonly string[] Join = [.. File, "year", "by", "where", "lag", "suffix"];

    public static readonly string[] Stack = ["columns", "names", "values"];
}
