using Salmon.Estimation.Fitting;
using Salmon.Models.Input;
using Salmon.Models.Language;
using Salmon.Runner.Data;
using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit;

/// <summary>The settings of a fit job, and its data in groups.</summary>
internal sealed class FitJob
{
    public static readonly string[] Keys = [.. ObservedModel.Keys, "data", "method", "bootstrap", "chains", "draws", "warmup"];

    public FitJob(Job job)
    {
        (Job, Observed, Data) = (job, new ObservedModel(job, "fit"), DataSet.Load(job));
        IsBayes = job["method"]?.AsChoice("ml", "bayes") == "bayes";
        RefuseOtherMethodsKeys();
        Starts = Observed.ReadStarts(job, IsBayes ? 16 : 64);
        Bootstrap = (int)(job["bootstrap"]?.AsInteger(0, Limits.Draws) ?? 0);
        Chains = (int)(job["chains"]?.AsInteger(1, 10_000) ?? 4);
        Draws = (int)(job["draws"]?.AsInteger(10, Limits.Draws) ?? 2000);
        Warmup = (int)(job["warmup"]?.AsInteger(0, Limits.Draws) ?? 500);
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
        RequireSize();
    }

    public Job Job { get; }

    public ObservedModel Observed { get; }

    public FitModel Model => Observed.Fit;

    public DataSet Data { get; }

    public FitGroup[] Groups { get; }

    public IReadOnlyList<RowsLeftOut> LeftOut { get; }

    public QuantityList Quantities { get; }

    public bool IsBayes { get; }

    public int Starts { get; }

    public int Bootstrap { get; }

    public int Chains { get; }

    /// <summary>For each chain.</summary>
    public int Draws { get; }

    public int Warmup { get; }

    /// <summary>The size of the <c>draws</c> table.</summary>
    public double DrawnNumbers => (double)Groups.Length * Quantities.Names.Length * (IsBayes ? (double)Chains * Draws : Bootstrap);

    private void RefuseOtherMethodsKeys()
    {
        string[] foreign = IsBayes ? ["bootstrap"] : ["chains", "draws", "warmup"];
        if (foreign.Select(key => Job[key]).FirstOrDefault(value => value is not (null or { Raw: 0L })) is { } stray)
        {
            throw stray.Error($"{stray.Key} goes with method = \"{(IsBayes ? "ml" : "bayes")}\".", "Change the method, or remove it.");
        }

        if (IsBayes && Model.Unknowns.Length == 0 && Array.TrueForAll(Model.Responses, response => response.Sigma is not null))
        {
            throw Job["method"]!.Error(
                "there is nothing to estimate.",
                "Give a parameter a prior, or remove method = \"bayes\" to score the model."
            );
        }
    }

    private void RequireSize()
    {
        if (DrawnNumbers > Limits.DrawnNumbers)
        {
            throw new InputException(
                (Job["draws"] ?? Job["bootstrap"] ?? Job["method"])!.Place,
                $"the draws would hold {DrawnNumbers:N0} numbers, and the limit is {Limits.DrawnNumbers:N0}.",
                "Ask for fewer draws, or fit some of the groups at a time."
            );
        }
    }
}
