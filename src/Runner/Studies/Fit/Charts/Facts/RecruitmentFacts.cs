using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Models.Syntax;
using Salmon.Runner.Binding;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Which of a model's variables are a brood's spawners and recruits, and which curve joins them.</summary>
/// <param name="Stocks">The labels that have a chart each, or one empty label.</param>
internal sealed record RecruitmentFacts(string Spawners, string Recruits, bool IsLog, string[] Stocks)
{
    public const int MostStocks = 48;

    /// <summary>Null unless the model declares one that can be drawn.</summary>
    public RecruitmentCurve? Curve { get; init; }

    /// <summary>As the model declares. If it does not, the usual names give the broods, but no curve.</summary>
    public static RecruitmentFacts? Find(JobModel model)
    {
        var program = model.Program;
        var declared = program.Syntax.Recruitment;
        string[] ofRecruits = declared is null ? [.. StockNames.Recruits, .. StockNames.LogRecruits] : [declared.Recruits];
        string[] ofSpawners = declared is null ? StockNames.Spawners : [declared.Names[StockPart.Spawners]];
        var pairs =
            from recruits in ofRecruits.Select(program.Find).OfType<Declaration>()
            from spawners in ofSpawners.Select(program.Find).OfType<Declaration>()
            where recruits.Role is Role.Output or Role.Random && spawners.Role != Role.Let
            where spawners.Dimensions is [] || spawners.Dimensions.SequenceEqual(recruits.Dimensions)
            where program.UsedAtOneTimeBy([recruits.Elements[0]]).Contains(spawners.Elements[0])
            select Of(model, spawners, recruits);
        return pairs.FirstOrDefault();
    }

    public static RecruitmentFacts? FromJson(JsonNode? json)
    {
        if (json is null)
        {
            return null;
        }

        string recruits = $"{json["recruits"]}";
        bool isLog = (bool?)json["is_log"] ?? StockNames.LogRecruits.Contains(recruits);
        return new($"{json["spawners"]}", recruits, isLog, [.. json["stocks"]!.AsArray().Select(each => $"{each}")])
        {
            Curve = RecruitmentCurve.FromJson(json["curve"]),
        };
    }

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
            ["is_log"] = IsLog,
            ["stocks"] = Words.ToJson(Stocks),
            ["curve"] = Curve?.ToJson(),
        };

    private static RecruitmentFacts Of(JobModel model, Declaration spawners, Declaration recruits)
    {
        var first = recruits.Dimensions.FirstOrDefault();
        var stock = first is null || first.Name.Contains("year", StringComparison.OrdinalIgnoreCase) ? null : first;
        bool isLog = model.Program.Syntax.Recruitment?.Names.ContainsKey(StockPart.LogRecruits)
            ?? StockNames.LogRecruits.Contains(recruits.Name);
        return new RecruitmentFacts(spawners.Name, recruits.Name, isLog, stock is null ? [""] : [.. stock.Labels.Take(MostStocks)])
        {
            Curve = CurveOf(model, stock),
        };
    }

    private static RecruitmentCurve? CurveOf(JobModel model, Dimension? stock)
    {
        if (model.Program.Syntax.Recruitment is not { Curve: Recruitment.Ricker or Recruitment.BevertonHolt } declared)
        {
            return null;
        }

        bool IsStoredForEachStock(string name) =>
            model.Program.Find(name) is { Role: not Role.Let } array && array.Dimensions.All(side => side == stock);
        string[] names = [declared.Names[StockPart.Productivity], declared.Names[StockPart.Crowding]];
        var held = model.FixedValues.Where(each => names.Contains(ElementName.ArrayOf(each.Key)) && double.IsFinite(each.Value));
        return names.All(IsStoredForEachStock)
            ? new RecruitmentCurve(declared.Curve, names[0], names[1], double.NaN) { Fixed = held.ToDictionary() }
            : null;
    }
}
