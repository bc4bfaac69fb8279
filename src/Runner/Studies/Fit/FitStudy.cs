using Salmon.Estimation.Stages;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>study = "fit"</c>: estimates a model's parameters from each group of the data.</summary>
internal sealed class FitStudy(FitJob job) : IStudy
{
    public static readonly StudyKind Kind = new("fit", FitJob.Keys, job => new FitStudy(new FitJob(job)), FitReport.Sections);

    private const double BytesPerRow = 70;
    private const double BytesPerGroup = 6000;

    public StudyPreview Preview()
    {
        double rows = job.Groups.Sum(group => (double)group.Layout.States.Length + group.Layout.Observations.Length);
        return new StudyPreview(
            [.. job.Data.Description, FitDigest.Question(job), .. InputWarnings.Of(job)],
            job.Fitter.EstimateCoreSeconds(),
            (BytesPerRow * rows) + (BytesPerGroup * job.Groups.Length) + (sizeof(double) * job.DrawnNumbers)
        );
    }

    public StudyResult Run(IStageRunner runner)
    {
        var (groups, selfTest) = job.Fitter.Run(runner, (chunk, sampled) =>
            chunk.Tables().WriteWhole(new DrawTables(job, sampled).Draws())
        );
        GroupFit[] fits = [.. job.Groups.Zip(groups, (group, fit) => new GroupFit(group, fit.Result))];
        var digest = new FitDigest(job, fits, groups);
        var result = new StudyResult([.. new FitTables(job, fits).All(), .. new DrawTables(job, groups).All()], digest.Write())
        {
            Keys = [.. job.Data.Keys.Select(key => key.Name)],
            Model = job.Model.Program,
            Warnings = [.. new FitWarnings(job, fits).All(), .. InputWarnings.Of(job)],
            Counts = digest.Counts(),
            Details = FitDetails.Of(job),
        };
        return selfTest is null ? result : new SelfTestResults(selfTest).AddTo(result, job.Data.Keys, job.LabelColumns);
    }
}
