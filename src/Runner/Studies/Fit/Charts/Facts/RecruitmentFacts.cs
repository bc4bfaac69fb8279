using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Which of a model's variables are a brood's spawners and recruits, and which curve joins them.</summary>
/// <param name="Stocks">The labels that have a chart each, or one empty label.</param>
internal sealed record RecruitmentFacts(string Spawners, string Recruits, string[] Stocks)
{
    public const int MostStocks = 48;

    /// <summary>Null unless the model's own equations give that curve.</summary>
    public RecruitmentCurve? Curve { get; init; }

    public bool IsLog => StockNames.LogRecruits.Contains(Recruits);

    /// <summary>Null unless the model has both names, and its recruits come from the spawners of the same time.</summary>
    public static RecruitmentFacts? Find(JobModel model)
    {
        var program = model.Program;
        var pairs =
            from recruits in StockNames.Recruits.Concat(StockNames.LogRecruits).Select(program.Find).OfType<Declaration>()
            from spawners in StockNames.Spawners.Select(program.Find).OfType<Declaration>()
            where recruits.Role is Role.Output or Role.Random && spawners.Role != Role.Let
            where spawners.Dimensions is [] || spawners.Dimensions.SequenceEqual(recruits.Dimensions)
            where program.UsedAtOneTimeBy([recruits.Elements[0]]).Contains(spawners.Elements[0])
            select Of(model, spawners, recruits);
        return pairs.FirstOrDefault();
    }

    public static RecruitmentFacts? FromJson(JsonNode? json) =>
        json is null
            ? null
            : new($"{json["spawners"]}", $"{json["recruits"]}", [.. json["stocks"]!.AsArray().Select(each => $"{each}")])
            {
                Curve = RecruitmentCurve.FromJson(json["curve"]),
            };

    /// <summary>Whether an element belongs on a stock's chart.</summary>
    public static bool IsOf(string stock, string element)
    {
        string labels = StockNames.LabelsOf(element);
        return stock.Length == 0 || labels == stock || labels.StartsWith($"{stock},", StringComparison.Ordinal);
    }

    public JsonObject ToJson() =>
        new()
        {
            ["spawners"] = Spawners,
            ["recruits"] = Recruits,
            ["stocks"] = Words.ToJson(Stocks),
            ["curve"] = Curve?.ToJson(),
        };

    private static RecruitmentFacts Of(JobModel model, Declaration spawners, Declaration recruits)
    {
        var first = recruits.Dimensions.FirstOrDefault();
        var stock = first is null || first.Name.Contains("year", StringComparison.OrdinalIgnoreCase) ? null : first;
        var facts = new RecruitmentFacts(spawners.Name, recruits.Name, stock is null ? [""] : [.. stock.Labels.Take(MostStocks)]);
        return facts with { Curve = CurveTrial.Identify(model, facts, stock) };
    }
}
