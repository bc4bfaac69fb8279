using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using Salmon.Models.BuiltIn;
using Salmon.Runner.Binding;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies;
using Salmon.Runner.Studies.Fit;
using Salmon.Runner.Studies.Simulate;

namespace Salmon.Tests.Docs;

public sealed class SchemaTests
{
    private static readonly string Text = File.ReadAllText(Path.Combine(Scratch.Repository, "docs", "job.schema.json"));
    private static readonly JsonNode Root = JsonNode.Parse(Text);
    private static readonly JsonSchema Schema = JsonSchema.FromText(Text);

    [Fact]
    public void Each_study_takes_the_keys_that_its_reader_does()
    {
        AssertSame([.. Job.CommonKeys, .. StudyCatalog.All.SelectMany(study => study.Keys)], KeysOf(Root));
        Assert.All(StudyCatalog.All, study =>
            AssertSame(
                [.. Job.CommonKeys, .. study.Keys],
                Texts(
                    Root["allOf"]
                        .AsArray()
                        .Single(rule => (string)rule["if"]["properties"]["study"]["const"] == study.Name)["then"][
                        "propertyNames"
                    ]["enum"]
                )
            )
        );
    }

    [Fact]
    public void Each_table_takes_the_keys_that_its_reader_does()
    {
        var definitions = Root["definitions"];
        AssertSame(DataKeys.Table, KeysOf(definitions["data"]));
        AssertSame(DataKeys.Join, KeysOf(definitions["join"]));
        AssertSame(DataKeys.Stack, KeysOf(definitions["data"]["properties"]["stack"]));
        AssertSame(ParameterReader.Keys, KeysOf(definitions["parameter"]));
        AssertSame(ObserveTable.Keys, KeysOf(definitions["observation"]));
        AssertSame(DimensionReader.Keys, KeysOf(definitions["dimension"]));
        AssertSame(DrawsSetting.Keys, KeysOf(Root["properties"]["draws"]));
        AssertSame(MetricTable.Keys, KeysOf(definitions["metric"]));
        AssertSame(JobModel.TimeKeys, KeysOf(Root["properties"]["time"]));
        AssertSame(BuiltInModels.Names, Texts(Root["properties"]["model"]["examples"]));
    }

    [Fact]
    public void Examples_are_valid_and_mistakes_are_not()
    {
        string[] examples = Directory.GetFiles(Path.Combine(Scratch.Repository, "jobs"), "*.toml");
        Assert.All(examples, path => Assert.True(IsValid(Job.Load(path)), path));
        Assert.All(["runz=5", "runs=many", "chains=4", "parameters.B.each=year"], mistake =>
            Assert.False(IsValid(Job.Load(Path.Combine(Scratch.Repository, "jobs", "ricker-random.toml"), mistake)))
        );
    }

    // JSON has no infinity, which an editor's TOML reader passes as a number.
    private static bool IsValid(Job job) =>
        Schema.Evaluate(JsonElement.Parse(job.ToJson().ToJsonString().Replace("\"inf\"", "1e300"))).IsValid;

    private static IEnumerable<string> KeysOf(JsonNode table) =>
        table["properties"].AsObject().Select(entry => entry.Key);

    private static IEnumerable<string> Texts(JsonNode list) => list.AsArray().Select(item => (string)item);

    private static void AssertSame(IEnumerable<string> read, IEnumerable<string> described) =>
        Assert.Equal(read.Distinct().Order(), described.Order());
}
