using Salmon.Estimation.Fitting;
using Salmon.Runner.Wording;

namespace Salmon.Runner.Studies.Fit;

/// <summary>
/// Names the groups that a warning is about: " for A, B and 3 more", "" if the job has no groups, or null if it is about
/// none.
/// </summary>
internal sealed class GroupNames(FitJob job, GroupFit[] fits)
{
    private const int MostNamed = 5;

    public string? Where(Func<GroupFit, bool> holds) => Of(Enumerable.Range(0, fits.Length).Where(group => holds(fits[group])));

    /// <summary>Those whose estimate of one quantity is of some kind.</summary>
    public string? Where(int quantity, Func<Estimate, bool> holds) =>
        Where(fit => fit.Estimates.Length > 0 && holds(fit.Estimates[quantity]));

    public string? Of(IEnumerable<int> groups)
    {
        string[] names = [.. groups.Select(group => $"\"{job.Groups[group].Name}\"")];
        if (names.Length == 0)
        {
            return null;
        }

        string[] shown = names.Length > MostNamed ? [.. names[..MostNamed], $"{names.Length - MostNamed:N0} more"] : names;
        return job.Data.Keys.Count == 0 ? "" : $" for {Words.List(shown)}";
    }
}
