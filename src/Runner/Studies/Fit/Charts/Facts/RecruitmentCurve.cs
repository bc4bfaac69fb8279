using System.Text.Json.Nodes;
using Salmon.Models.Syntax;

namespace Salmon.Runner.Studies.Fit;

/// <summary>A curve that a model declares, and the names of its two parameters.</summary>
/// <param name="From">NaN, but where an earlier release found that the curve holds only from some time.</param>
internal sealed record RecruitmentCurve(string Form, string Productivity, string Crowding, double From)
{
    public const string Ricker = Recruitment.Ricker;

    /// <summary>The elements of those two that are not estimated.</summary>
    public IReadOnlyDictionary<string, double> Fixed { get; init; } = new Dictionary<string, double>();

    public static RecruitmentCurve? FromJson(JsonNode? json) =>
        json is null
            ? null
            : new($"{json["form"]}", $"{json["productivity"]}", $"{json["crowding"]}", (double?)json["from"] ?? double.NaN)
            {
                Fixed = json["fixed"]!.AsObject().ToDictionary(each => each.Key, each => (double)each.Value!),
            };

    public double RecruitsAt(double spawners, double a, double b) =>
        Form == Ricker ? spawners * Portable.Exp(a - (b * spawners)) : spawners * Portable.Exp(a) / (1 + (b * spawners));

    public JsonObject ToJson() =>
        new()
        {
            ["form"] = Form,
            ["productivity"] = Productivity,
            ["crowding"] = Crowding,
            ["fixed"] = new JsonObject(Fixed.Select(each => KeyValuePair.Create(each.Key, (JsonNode?)each.Value))),
        };
}
