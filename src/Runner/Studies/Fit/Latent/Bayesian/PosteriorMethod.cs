using Salmon.Models.Input;

namespace Salmon.Runner.Studies.Fit.Latent.Bayesian;

internal static class PosteriorMethod
{
    public static readonly LatentMethodKind Kind = new(
        "bayes",
        [],
        Maximises: false,
        job => throw new InputException(job.Job.Root.Place, "this method cannot fit a model with \"~\" or lags.", "")
    );
}
