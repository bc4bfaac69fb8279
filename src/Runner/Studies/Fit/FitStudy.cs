using Salmon.Models.Input;

namespace Salmon.Runner.Studies.Fit;

internal static class FitStudy
{
    public static readonly StudyKind Kind = new("fit", [], job => throw new InputException(job.Root.Place, "fit is not available yet.", ""));
}
