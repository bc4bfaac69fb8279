using Salmon.Models.Binding;
using Salmon.Models.Densities.Networks;
using Salmon.Models.Densities.Tapes;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Models.Syntax;
using Salmon.Runner.Binding;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Input;

/// <summary>One group of the data, with the model laid over it.</summary>
/// <param name="Model">With this group's own labels and span of time.</param>
internal sealed record LatentGroup(
    DataGroup Rows,
    JobModel Model,
    FittedProgram Fitted,
    Evidence Evidence,
    Network Network
)
{
    public string Name => Rows.Name;

    public bool HasData => Network.Measurements.Count > 0;
}

/// <summary>A fit whose model has <c>~</c> statements, lags or labels from the data.</summary>
internal sealed class LatentJob
{
    private readonly string[] tied;
    private readonly string[] labelledByData;
    private readonly bool maximises;
    private readonly int odeSteps;

    /// <param name="maximises">Whether the parameters with <c>fit</c> or <c>start</c> are maximised over, rather than sampled.</param>
    /// <param name="odeSteps">The fewest steps that an ODE takes over its span.</param>
    public LatentJob(Job job, bool maximises, int odeSteps = 100)
    {
        this.odeSteps = odeSteps;
        Job = job;
        this.maximises = maximises;
        var syntax = ModelReader.Read(job);
        var columns = DimensionReader.TiedToData(job);
        Data = DataSet.Load(job, columns);
        tied = [.. columns.Select(column => column.Dimension)];
        var stated = syntax
            .Dimensions.Where(dimension => dimension.Labels is not null)
            .ToDictionary(each => each.Name, each => each.Labels!);
        labelledByData = [.. tied.Except(stated.Keys)];
        var labels = tied.ToDictionary(
            dimension => dimension,
            dimension => stated.GetValueOrDefault(dimension) ?? Data.Labels(dimension)
        );
        Model = JobModel.Read(job, labels, Data.HasTime ? SpanOf(Data.Groups) : null);
        RefuseWhatDoesNotFit(syntax);
        FixedValueChecks.Require(Model.Program, Model.FixedValues, isDrawn: false);
        Observed = ObserveTable.Read(job, Model.Program, tied.ToHashSet());
        Groups = [.. Data.Groups.Select(Lay)];
        if (!Array.Exists(Groups, group => group.HasData))
        {
            throw Observed[0]
                .Entry.Error(
                    $"no row of {Data.File} can be fitted: {DescribeOmissions()}.",
                    "Check the columns under [observe] and [parameters]."
                );
        }
    }

    public Job Job { get; }

    /// <summary>With the labels and times of all the groups together.</summary>
    public JobModel Model { get; }

    public DataSet Data { get; }

    public IReadOnlyList<ObservedElement> Observed { get; }

    public LatentGroup[] Groups { get; }

    public FormLibrary Library { get; } = new();

    public List<Omission> Omissions { get; } = [];

    /// <summary>Whether a job needs this kind of fit. Any other keeps the methods for small models, and so its results.</summary>
    public static bool IsNeededBy(Job job)
    {
        var entries = job["observe"]?.AsTable().Entries ?? [];
        return job["time"] is { Raw: "data" }
            || DimensionReader.TiedToData(job).Count > 0
            || entries.Any(entry => entry.IsTable && entry.AsTable()["columns"] is not null)
            || ModelReader.Read(job).Statements.Any(IsBeyondRegression);
    }

    /// <summary>"3 values where "harvest" is missing (lines 4, 9 and 12)".</summary>
    public string DescribeOmissions()
    {
        var reasons = Omissions.GroupBy(omission => omission.Reason, omission => omission.Row.Place.Line);
        return string.Join(
            "; ",
            reasons.Select(lines =>
                $"{Words.Count(lines.Count(), "observation")} where {lines.Key} ({DataNotes.Lines(lines.Order())})"
            )
        );
    }

    private static bool IsBeyondRegression(StatementSyntax statement) =>
        statement.Distribution is not null
        || statement.Keyword == Keyword.Jump
        || statement.Nodes.Any(ModelReader.HasLag);

    private static (double From, double To) SpanOf(IEnumerable<DataGroup> groups) =>
        (groups.Min(group => group.Times!.Min()), groups.Max(group => group.Times!.Max()));

    private void RefuseWhatDoesNotFit(ModelSyntax syntax)
    {
        var withLaws = syntax
            .Statements.Where(statement => statement.Distribution is not null)
            .Select(statement => statement.Name)
            .ToHashSet();
        Model.Refuse(
            setting =>
                setting is AxisSetting
                || (
                    setting is DrawnSetting drawn
                    && (drawn.Draw.EachStep || !withLaws.Contains(setting.Name.Split('[')[0]))
                ),
            "fit",
            "Give it a number or a column, or estimate it: { fit = [low, high] } or { prior = \"…\" }."
        );
        var data = Job["data"]!;
        if (Data.HasTime && Model.Program.Kind == ModelKind.Static)
        {
            throw data.AsTable()["time"]!.Error(
                $"the model {syntax.Name} has no time.",
                "Remove \"time\", and give the column to a parameter: x = { column = \"…\" }."
            );
        }

        if (!Data.HasTime && Model.Program.Kind != ModelKind.Static)
        {
            throw data.Error(
                $"the model {syntax.Name} runs through time, so each row needs its time.",
                "Under [data], add time = \"year\"."
            );
        }

        if (Job["constraints"] is { } constraints)
        {
            throw constraints.Error(
                "a model with \"~\" or lags takes no constraints.",
                "Give bounds with fit = [low, high]. For k1 > k2, estimate a positive gap, and write let k1 = k2 + gap."
            );
        }
    }

    private LatentGroup Lay(DataGroup rows)
    {
        var model = ModelOf(rows);
        var observed = model == Model ? Observed : Narrowed(model.Program);
        var fitted = new FittedProgram(model, observed, maximises);
        var reader = new EvidenceReader(Data, rows, model.Program, tied);
        var evidence = reader.Read(model, fitted, observed, HiddenStarts.Read(Job, Model.Program)) with { OdeSteps = odeSteps };
        if (evidence.Rows.Count == 0)
        {
            throw new InputException(
                rows.PlaceOf(0),
                $"no row of the group \"{rows.Name}\" has its labels.",
                "Fill them in, or leave the group out."
            );
        }

        var network = NetworkBuilder.Build(fitted.Program, evidence);
        Omissions.AddRange(reader.Unlabelled.Concat(network.Omissions));
        return new LatentGroup(rows, model, fitted, evidence, network);
    }

    private JobModel ModelOf(DataGroup rows)
    {
        bool hasOwnTime = Job["time"] is { Raw: "data" };
        if (Data.Groups.Count == 1 || (!hasOwnTime && labelledByData.Length == 0))
        {
            return Model;
        }

        var syntax = Model.Program.Syntax;
        var own = hasOwnTime ? ModelReader.WithTime(syntax, Job["time"], SpanOf([rows]), []) : syntax;
        return Model.Rebind(own, labelledByData.ToDictionary(dimension => dimension, rows.DistinctLabels));
    }

    private List<ObservedElement> Narrowed(ModelProgram program) =>
        [
            .. Observed
                .Where(each => program.Elements.ContainsKey(each.Element.Name))
                .Select(each => each with { Element = program.Elements[each.Element.Name] }),
        ];
}
