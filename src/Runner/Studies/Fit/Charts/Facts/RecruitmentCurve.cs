using System.Text.Json.Nodes;

namespace Salmon.Runner.Studies.Fit;

/// <summary>A curve that a model was found to follow, and the names of its two parameters.</summary>
/// <param name="From">The time from which it holds; NaN if it always does.</param>
internal sealed record RecruitmentCurve(string Form, string Productivity, string Crowding, double From)
{
    public const string Ricker = "Ricker";
    public const string BevertonHolt = "Beverton-Holt";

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
            ["from"] = double.IsNaN(From) ? null : From,
            ["fixed"] = new JsonObject(Fixed.Select(each => KeyValuePair.Create(each.Key, (JsonNode?)each.Value))),
        };
}
