using Salmon.Estimation.Laplace;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit.Latent.Laplace;

/// <summary>What the digest says of how the fit went.</summary>
internal static class LaplaceFindings
{
    public static IEnumerable<string> Of(LaplaceGroup[] groups)
    {
        var sound = Array.FindAll(groups, group => group.Fit?.Verdict == LaplaceVerdict.Sound);
        if (groups.Length > 1)
        {
            yield return $"{sound.Length:N0} of {Words.Count(groups.Length, "group")} reached a peak of the likelihood.";
        }
        else if (sound is [{ Fit: { } fit } only])
        {
            string aicc = double.IsFinite(only.Aicc) ? $", and AICc is {only.Aicc:0.00}" : "";
            string starts = fit.Searches.Count > 1 ? $" {fit.AgreeingStarts:N0} of {fit.Searches.Count:N0} starts reached it." : "";
            yield return $"The log likelihood is {only.LogLikelihood:0.00}{aicc}.{starts}";
        }
    }
}
