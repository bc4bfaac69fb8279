using Salmon.Models.Input;
using Salmon.Runner.Jobs;
using Salmon.Runner.Studies.Fit.SelfTest;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// Fits a model with no hidden values to each group of the data, by maximum likelihood or by sampling its posterior.
/// </summary>
internal sealed class RegressionStudy : IStudy
{
    private const double BytesPerRow = 70;
    private const double BytesPerGroup = 6000;

    private readonly FitJob job;
    private readonly IFitMethod method;
    private readonly SelfTestPlan? selfTest;

    public RegressionStudy(Job source)
    {
        var kind = FitMethodKind.Of(source);
        job = new FitJob(source);
        method = kind.Plan(job);
        selfTest = SelfTestPlan.Read(source);
        if (DrawnNumbers > Limits.DrawnNumbers)
        {
            throw (source["draws"] ?? source["bootstrap"] ?? source["method"])!.Error(
                $"the draws would hold {DrawnNumbers:N0} numbers, and the limit is {Limits.DrawnNumbers:N0}.",
                "Ask for fewer draws, or fit some of the groups at a time."
            );
        }
    }

    /// <summary>The size of the <c>draws</c> table.</summary>
    private double DrawnNumbers => method.DrawsOfAGroup * job.Groups.Length * job.Quantities.Names.Length;

    public StudyPreview Preview() =>
        new(
            [.. job.Data.Description, FitDigest.Question(job, method.Output), .. FitWarnings.OfInput(job, method.Output)],
            method.EstimateCoreSeconds() * (1 + (selfTest?.Replicates ?? 0)),
            (sizeof(double) * DrawnNumbers) + (BytesPerRow * job.Data.RowsUsed) + (BytesPerGroup * job.Groups.Length)
        );

    public StudyResult Run(IStageRunner runner)
    {
        var store = new DrawStore(job, DrawnNumbers > DrawStore.MostNumbersInMemory ? runner : null);
        var results = method.Run(runner, store, isSharded: selfTest is null);
        var digest = new FitDigest(job, method.Output, results.Groups);
        var result = new StudyResult([.. new FitTables(job, method.Output, results).All(store)], digest.Write())
        {
            Keys = [.. job.Data.Keys.Select(key => key.Name)],
            Model = job.Observed.Model,
            Warnings = [.. FitWarnings.OfInput(job, method.Output), .. new FitWarnings(job, method.Output, results).All()],
            Counts = digest.Counts(),
            Details = digest.Details(),
        };
        if (selfTest is null)
        {
            return result;
        }

        return new RegressionSelfTest(job, method, results.Groups).Run(runner, selfTest).AddTo(result, job.Data.Keys, job.DimensionsOf);
    }
}
