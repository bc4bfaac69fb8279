using Salmon.Models.Input;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

internal static class LaplaceMethod
{
    public static readonly LatentMethodKind Kind = new(
        "ml",
        [],
        Maximises: true,
        job => throw new InputException(job.Job.Root.Place, "this method cannot fit a model with \"~\" or lags.", "")
    );
}
