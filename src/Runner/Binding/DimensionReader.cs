using Salmon.Models.Binding;
using Salmon.Models.Syntax;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Binding;

/// <summary>Reads <c>[dims]</c>.</summary>
internal static class DimensionReader
{
    public static readonly string[] Keys = ["from", "to", "column", "where", .. DataKeys.File];

    private const long LargestLabel = 1_000_000_000_000_000;

    /// <summary>The dimensions that take their labels from a column of <c>[data]</c>.</summary>
    public static List<(string Dimension, JobValue Column)> TiedToData(Job job) =>
        [.. Entries(job).Where(IsTiedToData).Select(entry => (entry.Key, entry.AsTable()["column"]!))];

    /// <param name="supplied">Labels from the data, or from the fit whose draws the job takes. The job's own lists come first.</param>
    public static Dictionary<string, IReadOnlyList<string>> Read(
        Job job,
        ModelSyntax model,
        IReadOnlyDictionary<string, IReadOnlyList<string>> supplied
    )
    {
        var labels = new Dictionary<string, IReadOnlyList<string>>(supplied);
        foreach (var entry in Entries(job))
        {
            RequireDeclared(entry, model, job);
            if (!IsTiedToData(entry))
            {
                labels[entry.Key] = LabelsOf(entry, job);
            }
            else if (!supplied.ContainsKey(entry.Key))
            {
                throw entry.Error(
                    $"{entry.Key} is to come from a column, but this study has no [data].",
                    "List the labels, or name a file too: { file = \"stocks.csv\", column = \"stock\" }."
                );
            }

            DimensionTable.RequireDistinct(entry.Key, labels[entry.Key], entry.Place);
        }

        return labels;
    }

    private static IEnumerable<JobValue> Entries(Job job) => job["dims"]?.AsTable().Entries ?? [];

    private static bool IsTiedToData(JobValue entry) =>
        entry.IsTable && entry.AsTable()["column"] is not null && entry.AsTable().Entries.Count() == 1;

    private static void RequireDeclared(JobValue entry, ModelSyntax model, Job job)
    {
        var declared = model.Dimensions.FirstOrDefault(dimension => dimension.Name == entry.Key)
            ?? throw entry.Error(
                $"the model {model.Name} has no dimension \"{entry.Key}\".",
                job["dims"]!.AsTable().AdviceOn(entry.Key, [.. model.Dimensions.Select(dimension => dimension.Name)])
            );
        if (declared.SameAs is { } root)
        {
            throw entry.Error($"{entry.Key} is a second name for {root}.", $"Give the labels to {root}.");
        }
    }

    private static IReadOnlyList<string> LabelsOf(JobValue entry, Job job)
    {
        if (entry.IsList)
        {
            return [.. entry.AsList().Select(label => label.IsText ? label.AsText() : $"{label.AsInteger(-LargestLabel, LargestLabel)}")];
        }

        if (!entry.IsTable)
        {
            throw entry.Error(
                $"{entry.Key} cannot be {entry.Shown}.",
                "Write a list of labels, or { from = 1, to = 10 }, or { column = \"…\" }."
            );
        }

        var table = entry.AsTable();
        table.Allow(Keys);
        if (table["file"] is not null)
        {
            table.Allow(["column", "where", .. DataKeys.File]);
            var column = table["column"] ?? entry with { Raw = entry.Key };
            return new DataSet(job, table, allowMean: true, [(entry.Key, column)]).Labels(entry.Key);
        }

        table.Allow("from", "to");
        long from = table.Require("from", "from = 1").AsInteger(-LargestLabel, LargestLabel);
        long to = table.Require("to", "to = 10").AsInteger(-LargestLabel, LargestLabel);
        return DimensionParser.Span(from, to, entry.Place);
    }
}
