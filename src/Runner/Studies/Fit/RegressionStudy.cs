using Salmon.Runner.Jobs;

namespace Salmon.Runner.Studies.Fit;

/// <summary>Fits a model with no hidden values to each group of the data, by maximum likelihood or by sampling its posterior.</summary>
internal sealed class RegressionStudy : IStudy
{
    private const double BytesPerRow = 70,
        BytesPerGroup = 6000;

    private readonly FitJob job;
    private readonly IFitMethod method;

    public RegressionStudy(Job source)
    {
        job = new FitJob(source);
        method = job.IsBayes ? new Bayes(job) : new MaximumLikelihood(job);
    }

    public StudyPreview Preview() =>
        new(
            [.. job.Data.Description, FitDigest.Question(job), .. FitWarnings.OfInput(job)],
            method.EstimateCoreSeconds(),
            (sizeof(double) * job.DrawnNumbers) + (BytesPerRow * job.Data.RowsUsed) + (BytesPerGroup * job.Groups.Length)
        );

    public StudyResult Run(IStageRunner runner)
    {
        var results = method.Run(runner);
        var digest = new FitDigest(job, results.Groups);
        return new StudyResult([.. new FitTables(job, results).All()], digest.Write())
        {
            Keys = [.. job.Data.Keys.Select(key => key.Name)],
            Model = job.Observed.Model,
            Warnings = [.. FitWarnings.OfInput(job), .. new FitWarnings(job, results).All()],
            Counts = digest.Counts(),
            Details = digest.Details(),
        };
    }
}
