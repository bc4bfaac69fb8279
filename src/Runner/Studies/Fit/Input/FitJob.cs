using Salmon.Estimation.Fitting;
using Salmon.Models.Language;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Experiments;
using Salmon.Runner.Studies.Fit.SelfTest;
using Salmon.Runner.Tables;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The model of a fit job, and its data in groups.</summary>
internal sealed class FitJob
{
    public static readonly string[] Keys =
    [
        .. ObservedModel.Keys,
        "data",
        "method",
        SelfTestPlan.Key,
        .. FitMethodKind.All.SelectMany(kind => kind.Keys),
    ];

    public FitJob(Job job)
    {
        Job = job;
        Observed = new ObservedModel(job, "fit");
        Data = DataSet.Load(job);
        if (Data.HasTime && Observed.Model.Kind == ModelKind.Static)
        {
            throw job["data"]!.AsTable()["time"]!.Error(
                $"the model {Observed.Model.Name} has no time.",
                "Remove \"time\", and give the column to a parameter: x = { column = \"…\" }."
            );
        }

        var reader = new GroupReader(Observed, Data);
        Groups = [.. Data.Groups.Select(reader.Read)];
        LeftOut = reader.LeftOut;
        if (Array.TrueForAll(Groups, group => group.Sample is null))
        {
            throw Observed
                .Columns[0]
                .Error(
                    $"no row of {Data.File} can be fitted: {string.Join("; ", LeftOut.Select(reason => reason.Describe()))}.",
                    "Check the columns under [observe] and [parameters], and the kind of error."
                );
        }

        Quantities = new QuantityList(Model, Array.TrueForAll(Groups, group => group.Sample is null or { Runs: 1, HasOneTime: true }));
    }

    public Job Job { get; }

    public ObservedModel Observed { get; }

    public FitModel Model => Observed.Fit;

    public DataSet Data { get; }

    public FitGroup[] Groups { get; }

    public IReadOnlyList<DataLeftOut> LeftOut { get; }

    public QuantityList Quantities { get; }

    /// <summary>For rows that each name a quantity or a variable: a column of labels for each of the model's dimensions.</summary>
    public IEnumerable<Column> DimensionsOf(string[] names) =>
        new DimensionColumns(Observed.Source.Program, names).For([.. Enumerable.Range(0, names.Length)]);
}
