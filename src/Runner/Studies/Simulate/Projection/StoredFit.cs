using System.Text.Json;
using System.Text.Json.Nodes;
using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Results;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Simulate;

/// <summary>The times and labels of one group of a fit.</summary>
internal sealed record FittedSpan(double From, double To, IReadOnlyDictionary<string, IReadOnlyList<string>> Labels);

/// <summary>The result folder that <c>draws</c> names. It is read through the job, so that a change in it is noticed.</summary>
internal sealed class StoredFit
{
    private readonly Job job;
    private readonly Dictionary<string, FittedSpan> spans = [];

    private StoredFit(Job job, JobValue setting)
    {
        this.job = job;
        Setting = setting;
        Folder = job.DrawsFromQueue?.Folder ?? job.Inputs.Resolve(setting.AsText());
        Draws = Read("draws");
        KeyCount = Draws.Columns.TakeWhile(column => column.IsUserNamed || column.Name != "chain").Count();
        try
        {
            ReadDetails();
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or FormatException or NullReferenceException)
        {
            throw setting.Error($"{Path.Combine(Folder, Manifest.FileName)} is damaged.", "Run the fit again with --fresh.");
        }
    }

    public JobValue Setting { get; }

    public string Folder { get; }

    /// <summary>The keys, the chain, the draw, and then each quantity.</summary>
    public Table Draws { get; }

    public int KeyCount { get; }

    public IEnumerable<Column> Quantities => Draws.Columns.Skip(KeyCount + 2);

    /// <summary>
    /// The text of a model with dimensions, lags or distributions. It is null for a plain fit, which has none of what
    /// follows.
    /// </summary>
    public string? Source { get; private set; }

    /// <summary>Over all its groups.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>> Labels { get; private set; } =
        new Dictionary<string, IReadOnlyList<string>>();

    /// <summary>The elements that the fit's job fixed.</summary>
    public Dictionary<string, double> Fixed { get; } = [];

    /// <summary>The parameters and arrays that came from columns of the data.</summary>
    public string[] Predictors { get; private set; } = [];

    /// <summary>The time between steps, if the fit's job changed it.</summary>
    public double? Step { get; private set; }

    public bool HasHidden { get; private set; }

    public IReadOnlyCollection<FittedSpan> Spans => spans.Values;

    /// <summary>Null if the job has no draws.</summary>
    public static StoredFit? Open(Job job) => job["draws"] is { } setting ? new StoredFit(job, setting) : null;

    /// <summary>What names a row's group, in any of the fit's tables.</summary>
    public string GroupOf(Table table, int row) =>
        string.Join('\0', table.Columns.Take(KeyCount).Select(key => key.TextAt(row)));

    public FittedSpan? SpanOf(string group) => spans.GetValueOrDefault(group);

    public Table Read(string table)
    {
        var file = ReadFile($"{table}.parquet");
        try
        {
            return Table.Concat([.. TableReader.Batches(new MemoryStream(file.Bytes))]);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw Setting.Error($"{file.Path} cannot be read ({error.Message}).", "Run the fit again with --fresh.");
        }
    }

    private static double NumberOf(JsonNode? value) => double.Parse(value!.ToString());

    private static Dictionary<string, IReadOnlyList<string>> LabelsOf(JsonNode? labels) =>
        labels!.AsObject().ToDictionary(each => each.Key, each => (IReadOnlyList<string>)TextsOf(each.Value));

    private static string[] TextsOf(JsonNode? list) => [.. list?.AsArray().Select(item => $"{item}") ?? []];

    private InputFile ReadFile(string name)
    {
        string path = Path.Combine(Folder, name);
        try
        {
            return job.Inputs.Read($"{Setting.AsText().TrimEnd('/')}/{name}", path, Setting.Place);
        }
        catch (InputException) when (!File.Exists(Path.Combine(Folder, "draws.parquet")))
        {
            throw Setting.Error(
                $"there is no finished fit with draws in \"{Folder}\".",
                "Run the fit first, with method = \"bayes\" or a bootstrap, or give both jobs to one `salmon run`. "
                    + "The path is relative to the job file."
            );
        }
    }

    // A plain fit gives only its draws, so its manifest is no input of the job. A shard may have a copy of one that is gone.
    private JsonNode? ManifestOfLatentFit()
    {
        var found = StoredStudy.Find(Folder);
        if (found is not null && found.Manifest.Details["groups"] is null)
        {
            return null;
        }

        try
        {
            var manifest = JsonNode.Parse(ReadFile(Manifest.FileName).Bytes);
            return manifest?["details"]?["groups"] is null ? null : manifest;
        }
        catch (InputException) when (found is null)
        {
            return null;
        }
    }

    private void ReadDetails()
    {
        if (ManifestOfLatentFit() is not { } manifest)
        {
            return;
        }

        var details = manifest["details"]!;
        Source = (string?)manifest["model"]!["source"];
        Labels = LabelsOf(details["labels"]);
        Predictors = TextsOf(details["predictors"]);
        Step = manifest["job"]!["time"] is JsonObject time && time["by"] is { } by ? NumberOf(by) : null;
        HasHidden = manifest["tables"]!.AsArray().Any(table => (string?)table!["name"] == "hidden");
        foreach (var (element, value) in details["fixed"]!.AsObject())
        {
            Fixed[element] = NumberOf(value);
        }

        var groups = Read("fits");
        foreach (var (row, group) in details["groups"]!.AsArray().Take(groups.Count()).Index())
        {
            spans[GroupOf(groups, row)] = new FittedSpan(
                NumberOf(group!["from"]),
                NumberOf(group["to"]),
                LabelsOf(group["labels"])
            );
        }
    }
}
