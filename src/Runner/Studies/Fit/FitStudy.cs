using Salmon.Runner.Studies.Fit.Output;

namespace Salmon.Runner.Studies.Fit;

/// <summary><c>study = "fit"</c>: chooses the kind of fit that a job needs.</summary>
internal static class FitStudy
{
    public static readonly StudyKind Kind = new(
        "fit",
        FitJob.Keys,
        job => new RegressionStudy(job),
        source => new FitReport(source).Sections()
    );
}
