using System.Text.Json.Nodes;
using Salmon.Models.Language;
using Salmon.Runner.Binding;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Output;

/// <summary>What the report and later projections need to know of a fit, and no table holds.</summary>
internal static class LatentDetails
{
    public static JsonObject Of(LatentJob job, string method) =>
        new()
        {
            ["latent"] = true,
            ["method"] = method,
            ["labels"] = LabelsOf(job.Model.Program),
            ["groups"] = new JsonArray([.. job.Groups.Select(OfGroup)]),
            ["fixed"] = new JsonObject(job.Model.Settings.OfType<FixedSetting>().Select(held => Entry(held.Name, held.Value))),
            ["predictors"] = Words.ToJson(Predictors(job)),
            ["data"] = job.Data.ToJson(),
        };

    /// <summary>The parameters and arrays that come from columns.</summary>
    public static IEnumerable<string> Predictors(LatentJob job) =>
        job.Model.Settings.OfType<ColumnSetting>().Select(setting => setting.Name.Split('[')[0]).Distinct();

    private static JsonObject OfGroup(LatentGroup group) =>
        new()
        {
            ["from"] = group.Model.Program.Time.From,
            ["to"] = group.Model.Program.Time.To,
            ["labels"] = LabelsOf(group.Model.Program),
        };

    private static JsonObject LabelsOf(ModelProgram program) =>
        new(program.Dimensions.Select(dimension => Entry(dimension.Name, Words.ToJson(dimension.Labels))));

    private static KeyValuePair<string, JsonNode?> Entry(string name, JsonNode value) => new(name, value);
}
