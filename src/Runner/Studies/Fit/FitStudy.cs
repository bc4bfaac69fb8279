using Salmon.Runner.Studies.Fit.Latent;
using Salmon.Runner.Studies.Fit.Latent.Charts;
using Salmon.Runner.Studies.Fit.Latent.Input;
using Salmon.Runner.Studies.Fit.Output;
using Salmon.Runner.Studies.Fit.SelfTest;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>study = "fit"</c>: chooses the kind of fit that a job needs.</summary>
internal static class FitStudy
{
    public static readonly StudyKind Kind = new(
        "fit",
        [.. FitJob.Keys.Union([SelfTestPlan.Key])],
        job => LatentJob.IsNeededBy(job) ? new LatentStudy(job) : new RegressionStudy(job),
        source => LatentReport.IsFor(source) ? LatentReport.Sections(source) : new FitReport(source).Sections()
    );
}
