namespace Salmon.Runner.Studies.Fit;

/// <summary>The names by which a digest or report knows the parts of a stock's model. docs/hidden-states.md lists them.</summary>
internal static class StockNames
{
    public const string Smsy = "Smsy";
    public const string Umsy = "Umsy";
    public const string Sgen = "Sgen";

    public static readonly string[] ReferencePoints = [Smsy, Umsy, Sgen];
    public static readonly string[] Spawners = ["S", "spawners"];
    public static readonly string[] Recruits = ["R", "recruits"];
    public static readonly string[] LogRecruits = ["log_R", "log_recruits"];
    public static readonly string[] HarvestRate = ["U", "harvest_rate"];

    /// <summary>"Chilko,4", from N[Chilko,4]; empty for a single value.</summary>
    public static string LabelsOf(string element) => element.Split('[', 2) is [_, var rest] ? rest[..^1] : "";

    public static string ElementOf(string array, string labels) => labels.Length == 0 ? array : $"{array}[{labels}]";
}
